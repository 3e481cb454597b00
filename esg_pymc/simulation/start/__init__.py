"""The state from which paths start."""
