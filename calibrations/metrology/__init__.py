"""The arithmetic of each method, on plain numbers. Nothing here imports Django."""
