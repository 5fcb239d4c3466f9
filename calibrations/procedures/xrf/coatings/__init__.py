"""The coatings that a gauge measures: the usual ones, and what files and certificates call them."""
