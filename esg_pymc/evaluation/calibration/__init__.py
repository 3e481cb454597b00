"""The least change to a fit with which its scenarios meet acceptance criteria."""
