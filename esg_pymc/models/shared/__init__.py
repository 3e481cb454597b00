"""What the equations of several families have in common."""
