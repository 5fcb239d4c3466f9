"""X-ray fluorescence coating-thickness gauges, by JJF 1306-2011."""
