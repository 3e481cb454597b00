"""From a fit to paths: the starting state, the views, the generator and the output."""
