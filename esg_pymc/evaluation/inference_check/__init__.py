"""Simulation-based calibration of a model's inference."""
