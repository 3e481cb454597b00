"""Fitting several economies: each alone, and then their currencies and links."""
