"""Ionization gauges, after ASTM E296. Clause numbers here are that practice's."""
