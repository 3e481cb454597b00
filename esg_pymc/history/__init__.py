"""Files to a checked history, and the bundled data sets."""
