"""A model as an ordinary PyMC model."""
