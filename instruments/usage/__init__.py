"""Hour meters and observations, by which an instrument can fall due before its calendar interval ends."""
