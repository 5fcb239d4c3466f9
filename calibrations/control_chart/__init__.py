"""The control chart of any procedure, made from its drift points."""
