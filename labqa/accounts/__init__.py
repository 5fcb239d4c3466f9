"""Users and their roles, API tokens, and the lab's profile."""
