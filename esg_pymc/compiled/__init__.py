"""Scalar formulas, their derivatives, and the loops of machine code that run them."""
