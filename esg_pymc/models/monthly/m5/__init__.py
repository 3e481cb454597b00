"""The pieces of M5, one equation to a file. docs/m5.md sets them out together."""
