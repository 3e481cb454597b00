"""Figures. Each function returns a matplotlib figure, to show, change or save."""

from .report.fans import fan_chart, sample_paths, yield_curves

__all__ = ["fan_chart", "sample_paths", "yield_curves"]
