"""Interlaboratory statistics: NIST SP 400-82, sections 4 and 5, and ASTM E691.

A figure that the data cannot give is None, never zero or NaN.
"""
