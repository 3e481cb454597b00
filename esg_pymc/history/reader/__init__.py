"""The stages of `read_history`, in the order in which data pass through them.

grids (files to cells); layout and headers (cells to a table); choosing and reshaping (to a column
for each series); meanings, from labels and surroundings, and rivals (to the history's columns);
dates and numbers (cells to values); units and changes (to decimals and levels); sampling (to months
or years); merging (many series to one table); gaps.

A stage that settles something from evidence appends a sentence to `decisions`. One that cannot
raises an `InputError` that names the option which would.
"""
