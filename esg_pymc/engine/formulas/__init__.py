"""Formulas of plain numbers, as data: made from PyTensor's graphs, and run by either backend."""
