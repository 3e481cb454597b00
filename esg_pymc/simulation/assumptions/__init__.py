"""What a user lays over a fit, as it is written down and checked."""
