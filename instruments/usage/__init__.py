"""Being due by use and by what was seen, not by the calendar alone: hour meters and observations."""
