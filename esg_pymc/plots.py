"""Figures. Each function returns a matplotlib figure, to show, change or save."""

from .report.annuities import annuity_distribution
from .report.backtests import backtest_bands, backtest_pit, backtest_scores
from .report.dependence import heat_map, path_correlations
from .report.fans import fan_chart, sample_paths, yield_curves
from .report.parameters import prior_posterior
from .report.past import regimes, volatility

__all__ = [
    "annuity_distribution",
    "backtest_bands",
    "backtest_pit",
    "backtest_scores",
    "fan_chart",
    "heat_map",
    "path_correlations",
    "prior_posterior",
    "regimes",
    "sample_paths",
    "volatility",
    "yield_curves",
]
