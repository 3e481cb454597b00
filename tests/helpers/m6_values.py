"""Parameters and histories for the tests of M6."""

import numpy as np

import esg_pymc as esg
from tests.helpers.fits import known_fit

US = esg.load_dataset("us_monthly").drop(columns=["policy_rate", "policy_tolerance"])
SMALL = US[["cpi", "yield_3m", "yield_1y", "yield_10y", "equity_index", "dividend_yield"]]

# Of the size that data give, and all different, so that no two can be swapped unnoticed.
_ROLES = {
    "inflation": {
        **{"mean": 0.0023, "seasonality": 0.9, "ma": 0.25, "trend_gain": 0.03},
        **{"surge_start": 0.0024, "surge_end": 0.031, "surge_size": 0.0047},
        **{"trend_persistence": 0.98, "sigma": 0.0026, "freedom": 7.5},
        **{"clustering": 0.7, "variance_decay": 0.76},
    },
    "long_rate": {
        **{"real_mean": 0.022, "ma": 0.08, "reversion": 0.012, "far_reversion": 0.006},
        **{"equity_loading": 0.014, "inflation_loading": 0.65, "level_effect": 0.42},
        **{"sigma": 0.003, "clustering": 0.77, "variance_decay": 0.94, "freedom": 11.0},
    },
    "short_rate": {
        **{"ma": 0.14, "trend_gain": 0.09, "trend_persistence": 0.82, "reversion": 0.032},
        **{"spread": 0.016, "inflation_loading": 0.45, "equity_loading": 0.019},
        **{"inversion": 0.095, "anticipation": 0.29, "level_effect": 0.81},
        **{"long_rate_loading": 0.35, "sigma": 0.0024, "clustering": 0.72, "variance_decay": 0.8},
    },
    "bend": {
        **{"mean": 0.0004, "ar": 0.93, "ma": -0.2, "shorter_loading": -0.11},
        **{"longer_loading": 0.16, "sigma": 0.0009, "clustering": 0.66, "variance_decay": 0.73},
    },
    "equity": {
        **{"real_mean": 0.0037, "ma": 0.07},
        **{"skew": 0.24, "leverage": 0.55, "correlation_sd": 0.31, "first_correlation": -0.6},
        **{"correlation_persistence": 0.993, "sigma": 0.049},
        **{"clustering": 0.5, "variance_decay": 0.71},
    },
    "dividend": {
        **{"mean": 0.026, "reversion": 0.011, "ma": 0.1, "trend_gain": 0.6},
        **{"trend_persistence": 0.88, "equity_loading": 0.015, "sigma": 0.004},
        **{"clustering": 0.68, "variance_decay": 0.86},
    },
}


def values(model, history):
    found = {}
    for name in model.describe_priors(history).index:
        prefix = next(x for x in _ROLES if name.startswith(x))
        role = name.split("_", 2)[2] if prefix == "bend" else name.removeprefix(f"{prefix}_")
        found[name] = _ROLES[prefix][role]
    return found


def given(history=SMALL, model=None, **changes):
    model = model or esg.M6()
    return known_fit(model, values(model, history) | changes, history)


def blanked(history, column, dates):
    history = history.copy()
    history.loc[dates, column] = np.nan
    return history


def by_quarter(history, column="cpi"):
    return blanked(history, column, history.index.month % 3 > 0)


def ragged():
    """Late starts, early ends, gaps in both anchors and in equity, and quarterly prices."""
    history = by_quarter(SMALL.loc["1995-01":"2009-05"])
    for column, first, last in [
        ("cpi", "1995-01", "1996-02"),
        ("yield_10y", "1995-01", "1995-08"),
        ("yield_10y", "2001-03", "2001-04"),
        ("yield_3m", "2003-07", "2003-07"),
        ("yield_1y", "2005-01", "2005-12"),
        ("equity_index", "1995-01", "1997-12"),
        ("equity_index", "2002-02", "2002-03"),
        ("dividend_yield", "2009-04", "2009-05"),
    ]:
        history = blanked(history, column, slice(first, last))
    return history
