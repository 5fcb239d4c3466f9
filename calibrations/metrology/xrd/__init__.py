"""Lattice parameters from a Bragg-Brentano diffractometer, after de Campos et al."""
