"""The entry page: its form, its grids, and the readings that it takes from files."""
