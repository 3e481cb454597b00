"""From files to cells, and from cells to dates and numbers. `reader` finds what they mean."""
