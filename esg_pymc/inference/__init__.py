"""Sampling, diagnostics, evidence, and the Fit record with its file."""
