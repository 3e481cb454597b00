"""Several economies as one model: their currencies, and the links between their shocks."""
