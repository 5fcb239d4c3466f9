"""One module for each resource: what it answers, what it takes, and the workflow that it calls."""
