"""The entry forms, and the spectra in the files of a run."""
