"""Formulas as machine code, with several paths or periods in each instruction."""
