"""The rules of each step in a study. Pages, the API and the demo all call these."""
