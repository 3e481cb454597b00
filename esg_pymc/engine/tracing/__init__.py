"""Running a step on symbolic numbers, to find its formulas."""
