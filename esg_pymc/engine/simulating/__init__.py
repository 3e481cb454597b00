"""Steps run into the future."""
