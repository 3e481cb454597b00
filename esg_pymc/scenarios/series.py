"""Series by name: a set's own variables, and those derived from them.

Exports, summaries, acceptance criteria and asset mixes share these names.
"""

import re
from collections.abc import Iterable

import numpy as np
import xarray as xr

from .._support.arguments import listed
from .._support.errors import InputError, unknown_name
from ..series.tenors import tenor_name, tenor_of
from ..series.units import ACCUMULATION, DIFFERENCE, DISCOUNT, LOG_CHANGE, PER_YEAR, unit_of
from .bond_funds import named_fund
from .credit import named_credit
from .curves import CURVES, yield_curve
from .derived import ScenarioSeries, combined, running_total, stored_names, stored_series
from .economies.flat import economy_set, foreign_economies, split_economy
from .economies.foreign_series import economy_asset, economy_series, with_currency
from .sets import Unavailable

ASSETS = {
    "equity": "equity_total_return_index",
    "bonds": "bond_total_return_index",
    "cash": "cash_index",
}


def by_tenor(scenarios: xr.Dataset, names: str | Iterable[str]) -> list[str]:
    """`names`, with each stored curve replaced by one name for each of its tenors."""
    expanded: list[str] = []
    for name in listed(names):
        if name in scenarios.data_vars and "tenor" in scenarios[name].dims:
            expanded += [tenor_name(name, tenor) for tenor in scenarios["tenor"].values]
        elif name not in scenarios.data_vars and (split := split_economy(scenarios, name)):
            view = economy_set(scenarios, split[0])
            own = by_tenor(view, split[1]) if split[1] in view.data_vars else []
            expanded += [f"{split[0]}_{each}" for each in own] or [name]
        else:
            expanded.append(name)
    return listed(expanded)


def find_series(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    """The stored or derived series called `name`."""
    if name in stored_names(scenarios):
        return stored_series(scenarios, name)
    if name == "discount_factor":
        return stored_series(scenarios, "cash_index", name).then(
            np.reciprocal,
            long_name="Discount factor along the path, at the cash return",
            units=DISCOUNT.text,
            compounding="none",
        )
    if match := re.fullmatch(r"(cumulative|change|log_change)_(.+)", str(name)):
        return _over_time(match[1], match[2], find_single(scenarios, match[2]))
    if split := split_economy(scenarios, name):
        return economy_series(scenarios, *split, find_series, find_asset)
    if fund := named_fund(scenarios, str(name)):
        return fund
    if credit := named_credit(scenarios, str(name)):
        return credit
    prefix, _, label = str(name).rpartition("_")
    if (tenor := tenor_of(f"yield_{label}")) and (found := _at_tenor(scenarios, prefix, tenor)):
        return found
    known = stored_names(scenarios)
    for economy in foreign_economies(scenarios):
        known += [f"{economy}_{x}" for x in stored_names(economy_set(scenarios, economy))]
    raise Unavailable(str(unknown_name("variable", name, known)))


def find_single(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    """As `find_series`, but never a whole curve."""
    series = find_series(scenarios, name)
    if series.tenors is not None:
        raise InputError(f"{name} is a whole curve. Name one tenor, such as {name}_10y.")
    return series


def find_asset(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    """The total return index of equity, bonds, cash, a fund or a further index, by its name.

    Another economy's is in the home currency, unless its name says otherwise.
    """
    if name not in scenarios.data_vars and (split := split_economy(scenarios, name)):
        return economy_asset(scenarios, *split, find_asset)
    return with_currency(scenarios, _own_asset(scenarios, name))


def _own_asset(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    if name == "bonds" and ASSETS[name] not in scenarios and "zero_rate" in scenarios:
        name = "bond_fund_10y"
    if name in ASSETS:
        return stored_series(scenarios, ASSETS[name], f"The asset {name}")
    further = _further_assets(scenarios)
    if name not in scenarios.data_vars and "_fund_" not in str(name):
        if name not in further:
            raise unknown_name(
                "asset", name, [*ASSETS, *further, "bond_fund_10y", "coupon_fund_10y"]
            )
        name = further[name]
    series = find_single(scenarios, name)
    if "units" in series.attrs and not unit_of(series.attrs).is_index:
        raise InputError(
            f"{name} is not an index, so it has no return. Name an asset or an index. One of your "
            f'own needs the units "{ACCUMULATION.text}", or none.'
        )
    return series


def _further_assets(scenarios: xr.Dataset) -> dict[str, str]:
    """Short names, such as `small` for `total_return_index_small`."""
    pattern = "total_return_index_(.+)|((?:unsmoothed_)?property)_index"
    found = (re.fullmatch(pattern, name) for name in stored_names(scenarios))
    return {each[1] or each[2]: each[0] for each in found if each}


def _at_tenor(scenarios: xr.Dataset, prefix: str, tenor: float) -> ScenarioSeries | None:
    if prefix in scenarios.data_vars and "tenor" in scenarios[prefix].dims:
        stored = find_series(scenarios, prefix)
        if (same := np.isclose(scenarios["tenor"], tenor)).any():
            return stored.then(lambda values: values[..., same.argmax()], **stored.attrs)
    if prefix == "breakeven_inflation":
        return combined(
            (yield_curve(scenarios, tenor, real=real) for real in (False, True)),
            lambda nominal, real: (nominal - real)[..., 0],
            long_name="Breakeven inflation",
            units=PER_YEAR.text,
            compounding="continuous",
        )
    kinds = {CURVES[kind][0]: kind for kind in ("zero", "par", "discount")}
    if (kind := kinds.get(prefix.removeprefix("real_"))) is None:
        return None
    like_stored = scenarios[prefix].attrs.get("compounding") if prefix in scenarios else None
    compounding = None if kind == "discount" else like_stored
    curve = yield_curve(scenarios, tenor, kind, compounding, real=prefix.startswith("real_"))
    return curve.then(lambda values: values[..., 0], **curve.attrs)


def _over_time(operation: str, name: str, series: ScenarioSeries) -> ScenarioSeries:
    label = str(series.attrs.get("long_name", name))
    if operation == "cumulative":
        if (total := unit_of(series.attrs).total) is None:
            raise InputError(
                f"{name} is not a change per step, so it has no cumulative form. "
                "Name a variable such as inflation or equity_return."
            )
        return series.then(
            lambda values: running_total(values[:, 1:]),  # step 0 is history
            long_name=f"{label}, cumulative",
            units=total.text,
            compounding=series.attrs.get("compounding", "none"),
        )
    logged = operation == "log_change"
    return series.then(
        lambda values: np.diff(np.log(values) if logged else values, prepend=np.nan),
        long_name=f"{label}, {operation.replace('_', ' ')}",
        units=(LOG_CHANGE if logged else DIFFERENCE).text,
        compounding="continuous" if logged else "none",
    )
