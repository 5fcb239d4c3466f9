"""Photoelectron spectra in the formats of their vendors. VAMAS has a package of its own."""
