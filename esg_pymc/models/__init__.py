"""What a model is, its PyMC form, and a folder for each family of models."""
