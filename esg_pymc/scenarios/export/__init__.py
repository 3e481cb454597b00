"""Scenarios out to other tools: general formats, and the layouts that liability models read."""
