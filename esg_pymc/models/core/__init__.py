"""What an equation and a model are, and all that is derived from their steps."""
