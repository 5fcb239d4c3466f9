"""Powder diffractometer formats, one module each. `scan` holds what they share."""
