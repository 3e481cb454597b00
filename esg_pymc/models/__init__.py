"""Model specifications, built from independent blocks."""
