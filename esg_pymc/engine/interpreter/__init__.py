"""Formulas in NumPy: the fallback without machine code, and the oracle for the compiler."""
