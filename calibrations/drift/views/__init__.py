"""The tabs of a combination that show its forecast and its signals."""
