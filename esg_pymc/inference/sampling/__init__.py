"""Drawing from the posterior of one block."""
