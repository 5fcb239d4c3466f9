"""FTIR: the instrument checks, and interstitial oxygen in silicon (NIST SP 400-82)."""
