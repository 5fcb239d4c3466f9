"""The two entry forms, and the spectra in a run's files."""
