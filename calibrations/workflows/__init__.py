"""The rules of each step. Pages, the API, the demo and the workers all call these."""
