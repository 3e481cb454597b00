"""Small scenario sets built without a model, for tests of what consumes them."""

import numpy as np
import pandas as pd
import xarray as xr

from esg_pymc._support.stored import stamp
from esg_pymc.scenarios.files import format_version
from esg_pymc.series.registry import standard_attributes

TENORS = np.array([0.25, 1, 2, 3, 5, 7, 10, 20, 30])


def scenario_set(steps_per_year, tenors=TENORS, **arrays):
    """A scenario Dataset of the given (scenario, step) or (scenario, step, tenor) arrays."""
    paths, points = np.shape(next(iter(arrays.values())))[:2]
    periods = pd.period_range("2019-12", periods=points, freq="M" if steps_per_year == 12 else "Y")
    dates = periods.asfreq("D").to_numpy().astype(str).astype("datetime64[s]")
    coords = {
        "scenario": np.arange(paths),
        "step": np.arange(points),
        "date": ("step", dates),
        "draw": ("scenario", np.arange(paths) % 7),
    }
    if "zero_rate" in arrays:
        coords["tenor"] = np.asarray(tenors, float)
    variables = {
        name: (("scenario", "step", "tenor")[: np.ndim(values)], values, standard_attributes(name))
        for name, values in arrays.items()
    }
    attrs = {"model": "handmade", "seed": 1, "steps_per_year": steps_per_year}
    return xr.Dataset(variables, coords, stamp("scenarios", format_version(False, {})) | attrs)


def accumulated(changes):
    """The index, 1 at step 0, of log changes whose step 0 is history."""
    return np.exp(np.cumsum(changes, axis=1) - changes[:, :1])


def monthly_set(paths=20, years=3, seed=0):
    """Random monthly scenarios that keep the identities between their variables."""
    rng = np.random.default_rng(seed)
    shape = (paths, 12 * years + 1)
    level = 0.03 * accumulated(rng.normal(0, 0.03, shape))
    slope = 0.01 + np.log(accumulated(rng.normal(0, 0.001, shape)))
    zero_rate = level[..., None] + slope[..., None] * (1 - np.exp(-TENORS / 5))
    short_rate = zero_rate[..., 0].copy()
    inflation = rng.normal(0.002, 0.003, shape)
    equity_return = rng.normal(0.005, 0.04, shape)
    dividend_yield = 0.025 * accumulated(-0.3 * equity_return + rng.normal(0, 0.002, shape))
    return scenario_set(
        12,
        inflation=inflation,
        cpi=250 * accumulated(inflation),
        short_rate=short_rate,
        zero_rate=zero_rate,
        dividend_yield=dividend_yield,
        equity_return=equity_return,
        equity_index=3000 * accumulated(equity_return),
        equity_total_return_index=accumulated(equity_return + np.log1p(dividend_yield / 12)),
        cash_index=np.exp((np.cumsum(short_rate, axis=1) - short_rate) / 12),
        regime=rng.integers(0, 3, shape, dtype=np.int8),
    )


def annual_set(paths=20, years=10, seed=0):
    """Random annual scenarios with a long rate and no curve."""
    rng = np.random.default_rng(seed)
    shape = (paths, years + 1)
    inflation = rng.normal(0.03, 0.02, shape)
    long_rate = 0.05 * accumulated(rng.normal(0, 0.05, shape))
    bond_return = np.log(np.roll(long_rate, 1, axis=1) * (1 + 1 / long_rate))
    return scenario_set(
        1,
        inflation=inflation,
        cpi=100 * accumulated(inflation),
        long_rate=long_rate,
        dividend_growth=rng.normal(0.04, 0.06, shape),
        equity_total_return_index=accumulated(rng.normal(0.07, 0.16, shape)),
        bond_total_return_index=accumulated(bond_return),
    )
