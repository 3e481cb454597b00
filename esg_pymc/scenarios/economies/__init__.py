"""Scenarios of several economies: making them, and reading them in any currency."""
