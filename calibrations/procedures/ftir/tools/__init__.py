"""Calculations beside an FTIR combination's records."""
