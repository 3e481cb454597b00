"""The registry of series: what each one is, and what follows from it."""
