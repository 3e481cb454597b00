"""Returns over inflation, which a backtest of averages adds to the series that models forecast."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from ...engine.parameter import Arrays

# By name, the series that each is made from beside inflation.
_REAL_RETURNS = {"real_cash_return": "short_rate", "real_equity_return": "equity_return"}


def observed_real_returns(
    observed: pd.DataFrame, prefixes: Collection[str], per_year: int
) -> dict[str, pd.Series]:
    """As running totals, which is how `observed` holds inflation and returns."""
    found = {}
    for name, (nominal, inflation) in _sources(observed.columns, prefixes).items():
        total = observed[nominal]
        if nominal.endswith("short_rate"):
            # Annual models differ on which year their short rate is earned in.
            if per_year == 1:
                continue
            rates = total.interpolate(limit_area="inside")
            total = (rates.cumsum() - rates) / per_year
        found[name] = total - observed[inflation]
    return found


def simulated_real_returns(
    paths: Mapping[str, np.ndarray], prefixes: Collection[str], per_year: int
) -> Arrays:
    """As changes (path, step), of which that of step 0 means nothing."""
    found = {}
    for name, (nominal, inflation) in _sources(paths, prefixes).items():
        is_rate = nominal.endswith("short_rate")
        change = np.roll(paths[nominal], 1, axis=-1) / per_year if is_rate else paths[nominal]
        found[name] = change - paths[inflation]
    return found


def _sources(known: Collection[str], prefixes: Collection[str]) -> dict[str, tuple[str, str]]:
    return {
        prefix + name: (prefix + nominal, f"{prefix}inflation")
        for prefix in prefixes
        for name, nominal in _REAL_RETURNS.items()
        if prefix + nominal in known and f"{prefix}inflation" in known
    }
