"""The named models, as lists of equations, and the papers' estimates for them."""
