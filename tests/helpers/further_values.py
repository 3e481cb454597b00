"""Parameters and histories for the tests of further series."""

import re
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np

import esg_pymc as esg
from esg_pymc.engine.simulating import members, simulator, stage, stages
from esg_pymc.models.satellites.quoted_yields import QuotedYield
from tests.helpers import m6_values
from tests.helpers.fits import known_fit, notes_ignored

_ALL = esg.load_dataset("us_markets")
CORE = list(m6_values.SMALL)
COLUMNS = [
    *("corporate_yield_aaa", "corporate_yield_baa", "real_yield_10y", "real_yield_5y"),
    *("total_return_index_small", "total_return_index_technology", "property_index", "wage_index"),
]
# Every series has every month of these years.
MARKETS = _ALL.loc["2003-01":"2016-12", [*CORE, *COLUMNS]]

_ERRORS = {"clustering": 0.6, "variance_decay": 0.75, "freedom": 8.0}
_GROWTH = {"inflation_loading": 0.5, "recent_inflation_loading": 0.15}
# Of the size that data give, and all different, so that no two can be swapped unnoticed.
_ROLES = {
    r"corporate_spread_[a-z]+": {
        **{"mean": 0.009, "reversion": 0.05, "drift": 0.4, "momentum": 0.2, "skew": 0.18},
        **{"rate_loading": -0.3, "earlier_rate_loading": 0.22, "rate_noise": 0.17, "sigma": 0.07},
        **{"equity_loading": -0.35, "earlier_equity_loading": -0.45, "crash_loading": 0.8},
        **{"parent_loading": -0.06, "past_parent_loading": 0.33},
    },
    r"total_return_[a-z]+": {
        **{"alpha": -0.0004, "beta": 1.1, "extra_beta_in_falls": 0.14, "skew": 0.05},
        **{"past_equity_loading": -0.3, "turbulence": 0.16, "sigma": 0.03},
        **{"bond_prices_loading": -0.2, "earlier_equity_loading": 0.08},
        **{"small_loading": 0.25, "technology_loading": 0.21},
    },
    "property": {
        **{"real_mean": 0.0012, "ma": -0.1, "trend_gain": 0.8, "trend_persistence": 0.92},
        **{"pull": 0.0004, "equity_loading": 0.006, "lasting_equity_loading": 0.003},
        **{"sigma": 0.003, **_GROWTH},
    },
    "wage": {
        **{"real_mean": 0.0006, "ma": -0.3, "trend_gain": 0.09, "trend_persistence": 0.95},
        **{"sigma": 0.002, **_GROWTH},
    },
    "inflation_rpi": {
        **{"rate_loading": 0.4, "ma": -0.2, "trend_gain": 0.07, "trend_persistence": 0.8},
        "sigma": 0.001,
    },
    r"real_yield_\d+y": {
        **{"premium": -0.002, "reversion": 0.06, "momentum": 0.1, "sigma": 0.0013},
        **{"rate_loading": 0.8, "earlier_rate_loading": -0.05, "halving_yield": 0.065},
        **{"equity_loading": 0.016, "earlier_equity_loading": 0.003, "parent_loading": 0.9},
    },
}


def roles(name):
    """The values of the equation of this name, by their short names."""
    return next(_ERRORS | x for pattern, x in _ROLES.items() if re.fullmatch(pattern, name))


def given(history=MARKETS, model=None, **changes):
    model = model or esg.M6(compounding="continuous")
    with notes_ignored():
        core = esg.M6(further=(), equity=model.equity, dividend=model.dividend)
        values = m6_values.values(core, history)
        for each in model.resolved(history)[0].further:
            own = roles(each.name)
            values |= {f"{each.name}_{x.name}": own[x.name] for x in each.parameters()}
        return known_fit(model, values | changes, history)


@contextmanager
def as_if_observed():
    """Paths as a fit reads a history: quotes lag, and expected inflation is a past average."""

    def forget_simulators():
        for cached in (members._shared, stages.in_stages, stage.stage_of, simulator.simulator_of):
            cached.cache_clear()

    with (
        notes_ignored(),
        mock.patch.object(esg.M6, "equations_under", esg.Model.equations_under),
        mock.patch.object(QuotedYield, "future_lag", 1.0),
        ExitStack() as afterwards,
    ):
        forget_simulators()
        afterwards.callback(forget_simulators)
        yield


def ragged():
    """Late starts, early ends, gaps and quarterly series."""
    history = MARKETS.copy()
    quarterly = ["wage_index", "total_return_index_technology"]
    history.loc[history.index.month % 3 > 0, quarterly] = np.nan
    for column, first, last in [
        ("corporate_yield_aaa", "2003-01", "2003-10"),
        ("corporate_yield_baa", "2005-03", "2005-04"),
        ("real_yield_5y", "2006-06", "2006-06"),
        ("property_index", "2016-10", "2016-12"),
        ("total_return_index_small", "2014-01", "2016-12"),
    ]:
        history.loc[first:last, column] = np.nan
    return history
