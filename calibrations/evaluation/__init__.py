"""From a draft's entry to its verdict, and from a submitted run back to its result. Nothing here writes."""
