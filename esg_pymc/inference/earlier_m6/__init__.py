"""M6 as earlier releases had it. Only opening a stored fit reaches it."""
