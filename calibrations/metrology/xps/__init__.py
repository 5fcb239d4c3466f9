"""The XPS binding-energy scale (ASTM E2108-00). Clause and equation numbers are that standard's."""
