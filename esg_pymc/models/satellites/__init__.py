"""Satellites: series that follow a monthly model, and never feed back into it."""
