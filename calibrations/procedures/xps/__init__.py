"""The XPS binding-energy scale (ASTM E2108-00)."""
