"""The market-consistent model, and the formulas by which it prices options."""
