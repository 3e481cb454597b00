"""An equation's step, and all that follows from it. It knows no model."""
