"""The annual generators."""
