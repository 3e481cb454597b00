"""Parameters and histories for the tests of M5."""

import numpy as np

import esg_pymc as esg
from esg_pymc.history.columns import yield_tenors
from esg_pymc.models.monthly.bends import Bends
from esg_pymc.models.shared.clustering import ClusteredEquation
from tests.helpers.fits import known_fit, values_of

US = esg.load_dataset("us_monthly")


def _errors(series, sigma, clustering, decay, **more):
    roles = {"sigma": sigma, "clustering": clustering, "variance_decay": decay} | more
    return {f"{series}_{role}": value for role, value in roles.items()}


# Of the size that US data give, and all different, so that no two can be swapped unnoticed.
VALUES = {
    **_errors("inflation", 0.0026, 0.7, 0.76, freedom=6.5),
    "inflation_mean": 0.0023,
    "inflation_ar": 0.28,
    "inflation_drift": 0.75,
    "inflation_drift_decay": 0.93,
    **_errors("long_rate", 0.0027, 0.62, 0.88, freedom=11.0),
    "long_rate_real_mean": 0.022,
    "long_rate_momentum": 0.08,
    "long_rate_reversion": 0.007,
    "long_rate_inflation_loading": 0.65,
    "long_rate_level_effect": 0.45,
    "bend_loading": np.array([0.99, 0.95, 0.8, 0.82, 0.7]),
    "bend_ar": np.array([0.79, 0.72, 0.44, 0.56, 0.48, 0.41]),
    "bend_drift": 0.84,
    "bend_drift_decay": 0.81,
    "bend_mean": np.array([5, 2, -5, -2, 3, -1]) / 1e4,
    "bend_long_rate_loading": np.array([0.23, 0.06, 0.02, 0.03, 0.01, -0.01]),
    "bend_sigma": np.array([15, 9, 4.3, 5, 4.1, 4]) / 1e4,
    "bend_level_effect": 0.25,
    **_errors("short_rate", 0.0022, 0.72, 0.85),
    "short_rate_momentum": 0.14,
    "short_rate_reversion": 0.032,
    "short_rate_spread": 0.0185,
    "short_rate_anticipation": 0.29,
    "short_rate_escape": 0.16,
    "short_rate_long_rate_loading": 0.42,
    "short_rate_bend_loading": np.array([-0.44, -0.33, -0.04, 0.48, 0.27, -0.25]),
    **_errors("equity", 0.047, 0.69, 0.78, freedom=8.5, leverage=0.5),
    "equity_real_mean": 0.0029,
    "equity_ar": 0.05,
    **_errors("dividend", 0.0025, 0.66, 0.87),
    "dividend_mean": 0.024,
    "dividend_reversion": 0.008,
    "dividend_ar": 0.6,
    "dividend_equity_loading": 0.015,
}


def given(model, history=US, **changes):
    """The model with the values above, and Bégin's for M4's pieces."""
    ours = dict(VALUES)
    inner = len(model.tenors or yield_tenors(history)) - 2
    for name, value in VALUES.items():
        if np.ndim(value):
            ours[name] = value[: inner - (name == "bend_loading")]
    values = values_of(esg.published("begin-m4"))
    for block in model.resolved(history)[0].blocks:
        if any(isinstance(each, ClusteredEquation | Bends) for each in block.equations):
            values |= {each.name: ours[each.name] for each, _ in block.free}
    return known_fit(model, values | changes, history)


def euro_like():
    """Fifteen years that end in negative rates, at five tenors, with no policy rate."""
    history = US.loc["2006-01":"2020-12"]
    yields = history[["yield_3m", "yield_1y", "yield_2y", "yield_5y", "yield_10y"]] - 0.008
    return history[["cpi", "equity_index", "dividend_yield"]].join(yields)
