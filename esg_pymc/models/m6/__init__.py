"""M6's equations, which take histories with gaps."""
