"""The monthly generators."""
