"""Backtests, scores, residual tests, stability and acceptance criteria."""
