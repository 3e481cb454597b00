"""The equations of the annual models."""
