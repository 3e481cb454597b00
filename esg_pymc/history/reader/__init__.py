"""The stages of `read_history`, in the order in which a table's cells pass through them.

layout and headers (to a table); choosing and reshaping (to a column for each series); headings,
meanings and rivals (to the history's columns); values, with units, changes and sampling (to
decimals and levels by month); merging, with conventions and dividends (to one table); gaps.

A stage that settles something from evidence appends a sentence to `decisions`. One that is not
certain raises a `Question`. A fault in a file is an `InputError`.
"""
