"""Verifying a powder diffractometer by the lattice parameters of a reference material."""
