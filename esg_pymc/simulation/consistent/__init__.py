"""Scenarios of the market-consistent model."""
