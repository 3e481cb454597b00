"""The stages of `read_history`, in the order in which data pass through them.

grids (files to cells), layout (cells to a table), meanings (headers to columns), dates and numbers
(cells to values), units (to decimals and levels), sampling (to months or years), merging (many
series to one table), gaps.

A stage that settles something from evidence appends a sentence to `decisions`. One that cannot
raises an `InputError` that names the option which would.
"""
