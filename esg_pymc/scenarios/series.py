"""Series by name: a set's own variables, and those derived from them.

Exports, summaries, acceptance criteria and asset mixes share these names.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .._arguments import is_number, listed
from .._errors import InputError, unknown_name, warn
from ..dynamics import yields
from ..dynamics.compounding import COMPOUNDINGS, PERIODS_PER_YEAR, recompounded
from ..series.tenors import tenor_name, tenor_of
from ..series.units import ACCUMULATION, DIFFERENCE, LOG_CHANGE, PER_YEAR, unit_of
from .sets import Unavailable, steps_per_year

# The variable that holds each kind of curve, and its long name.
CURVES = {
    "zero": ("zero_rate", "Zero-coupon rate"),
    "par": ("par_yield", "Par yield"),
    "forward": ("forward_rate", "Forward rate from the tenor before"),
    "discount": ("zero_price", "Price of a zero-coupon bond"),
}
ASSETS = {
    "equity": "equity_total_return_index",
    "bonds": "bond_total_return_index",
    "cash": "cash_index",
}
LONGEST_TENOR = 200


@dataclass(frozen=True)
class ScenarioSeries:
    """How to get (scenario, step) values from any chunk that holds the variable `source`.

    A curve has a third axis, for its `tenors`.
    """

    source: str
    compute: Callable[[xr.Dataset], np.ndarray]
    attrs: Mapping[str, Any]
    tenors: np.ndarray | None = None

    def values(self, chunk: xr.Dataset) -> np.ndarray:
        # An extreme path gives inf or NaN, which each consumer reports in its own way.
        with np.errstate(all="ignore"):
            return self.compute(chunk)

    def then(self, change: Callable[[np.ndarray], np.ndarray], **attrs: Any) -> "ScenarioSeries":
        """The series that `change` makes from this one's values."""
        return ScenarioSeries(self.source, lambda chunk: change(self.compute(chunk)), attrs)


def is_per_step(attrs: Mapping[Any, Any]) -> bool:
    """Whether a variable is a change over one step, so that it adds up over time."""
    return unit_of(attrs).total is not None


def is_interest_rate(attrs: Mapping[Any, Any]) -> bool:
    return unit_of(attrs) is PER_YEAR and attrs.get("compounding") in COMPOUNDINGS


def stored_names(scenarios: xr.Dataset) -> list[str]:
    """The variables that have a value for each scenario and step."""
    return [
        str(name)
        for name, variable in scenarios.data_vars.items()
        if variable.dims in (("scenario", "step"), ("scenario", "step", "tenor"))
    ]


def by_tenor(scenarios: xr.Dataset, names: str | Iterable[str]) -> list[str]:
    """`names`, with each stored curve replaced by one name for each of its tenors."""
    expanded: list[str] = []
    for name in listed(names):
        if name in scenarios.data_vars and "tenor" in scenarios[name].dims:
            expanded += [tenor_name(name, tenor) for tenor in scenarios["tenor"].values]
        else:
            expanded.append(name)
    return listed(expanded)


def find_series(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    """The stored or derived series called `name`."""
    if name in stored_names(scenarios):
        variable = scenarios[name]
        tenors = scenarios["tenor"].values if "tenor" in variable.dims else None
        return ScenarioSeries(name, lambda chunk: chunk[name].values, variable.attrs, tenors)
    if name == "discount_factor":
        return _stored(scenarios, "cash_index", name).then(
            np.reciprocal,
            long_name="Discount factor along the path, at the cash return",
            units="value at step 0 of 1 paid at the step",
            compounding="none",
        )
    if match := re.fullmatch(r"(cumulative|change|log_change)_(.+)", str(name)):
        return _over_time(match[1], match[2], find_single(scenarios, match[2]))
    prefix, _, label = str(name).rpartition("_")
    if (tenor := tenor_of(f"yield_{label}")) and (found := _at_tenor(scenarios, prefix, tenor)):
        return found
    raise Unavailable(str(unknown_name("variable", name, stored_names(scenarios))))


def find_single(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    """As `find_series`, but never a whole curve."""
    series = find_series(scenarios, name)
    if series.tenors is not None:
        raise InputError(f"{name} is a whole curve. Name one tenor, such as {name}_10y.")
    return series


def find_asset(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    """The total return index of equity, bonds, cash or a bond fund, or any index by its name."""
    if name == "bonds" and ASSETS[name] not in scenarios and "zero_rate" in scenarios:
        return _bond_fund(scenarios, 10)
    if name in ASSETS:
        return _stored(scenarios, ASSETS[name], f"The asset {name}")
    if name not in scenarios.data_vars and not str(name).startswith("bond_fund_"):
        raise unknown_name("asset", name, [*ASSETS, "bond_fund_10y"])
    series = find_single(scenarios, name)
    if "units" in series.attrs and not unit_of(series.attrs).is_index:
        raise InputError(f"{name} is not an index, so it has no return. Name an asset or an index.")
    return series


def yield_curve(
    scenarios: xr.Dataset,
    tenors: float | Iterable[float] | None = None,
    kind: str = "zero",
    compounding: str | None = None,
) -> ScenarioSeries:
    """One of `CURVES` at any tenors. Par yields are semiannual by default, the rest continuous."""
    if kind not in CURVES:
        raise unknown_name("kind of yield", kind, CURVES)
    compounding = compounding or ("semiannual" if kind == "par" else "continuous")
    if compounding not in COMPOUNDINGS:
        raise unknown_name("compounding", compounding, COMPOUNDINGS)
    if kind == "par" and compounding == "continuous":
        raise InputError(
            "A par yield compounds as often as its bond pays coupons. "
            f"Choose from: {', '.join(PERIODS_PER_YEAR)}."
        )
    zero = in_compounding(_stored(scenarios, "zero_rate", "A yield at a tenor"), "continuous")
    known = scenarios["tenor"].values
    at = known if tenors is None else _checked_tenors(tenors, known)

    def convert(curves: np.ndarray) -> np.ndarray:
        if kind == "par":
            return yields.par_yields(curves, known, at, PERIODS_PER_YEAR[compounding])
        if kind == "discount":
            return np.exp(yields.log_prices(curves, known, at))
        rates = yields.zero_rates if kind == "zero" else yields.forward_rates
        return recompounded(rates(curves, known, at), "continuous", compounding)

    attrs = {"long_name": CURVES[kind][1], "units": PER_YEAR.text, "compounding": compounding}
    if kind == "discount":
        attrs |= {"units": "price of 1 due at the tenor", "compounding": "none"}
    return replace(zero.then(convert, **attrs), tenors=at)


def in_compounding(series: ScenarioSeries, wanted: str) -> ScenarioSeries:
    """An interest rate, with its floor, restated in another compounding."""
    given = series.attrs.get("compounding", "")
    attrs = {**series.attrs, "compounding": wanted}
    if "floor" in attrs:
        attrs["floor"] = float(recompounded(attrs["floor"], given, wanted))
    restated = series.then(lambda rates: recompounded(rates, given, wanted), **attrs)
    return replace(restated, tenors=series.tenors)


def _stored(scenarios: xr.Dataset, name: str, user: str) -> ScenarioSeries:
    if name not in stored_names(scenarios):
        raise Unavailable(
            f"{user} needs {name}, which these scenarios lack. "
            f"They hold: {', '.join(stored_names(scenarios))}."
        )
    return find_series(scenarios, name)


def _checked_tenors(tenors: float | Iterable[float], known: np.ndarray) -> np.ndarray:
    given = listed(tenors)
    if not given or not all(is_number(tenor) and 1e-3 < tenor <= LONGEST_TENOR for tenor in given):
        raise InputError(
            f"Tenors are numbers of years above 0 and up to {LONGEST_TENOR}, not {tenors!r}."
        )
    at = np.sort(np.array(given, dtype=float))
    if at[-1] > known[-1]:
        warn(
            f"The scenarios' curve ends at {known[-1]:g} years. Longer tenors are extrapolated "
            "with its last forward rate."
        )
    return at


def _at_tenor(scenarios: xr.Dataset, prefix: str, tenor: float) -> ScenarioSeries | None:
    if prefix == "bond_fund":
        return _bond_fund(scenarios, tenor)
    if prefix in scenarios.data_vars and "tenor" in scenarios[prefix].dims:
        stored = find_series(scenarios, prefix)
        if (same := np.isclose(scenarios["tenor"], tenor)).any():
            return stored.then(lambda values: values[..., same.argmax()], **stored.attrs)
    kind = {CURVES[kind][0]: kind for kind in ("zero", "par", "discount")}.get(prefix)
    if kind is None:
        return None
    like_stored = scenarios[prefix].attrs.get("compounding") if prefix in scenarios else None
    curve = yield_curve(scenarios, tenor, kind, None if kind == "discount" else like_stored)
    return curve.then(lambda values: values[..., 0], **curve.attrs)


def _bond_fund(scenarios: xr.Dataset, maturity: float) -> ScenarioSeries:
    """A fund that buys the zero-coupon bond of one maturity, and sells it a step later."""
    zero = in_compounding(_stored(scenarios, "zero_rate", "A bond fund"), "continuous")
    known, step = scenarios["tenor"].values, 1 / steps_per_year(scenarios)
    if _checked_tenors(maturity, known)[0] < step - 1e-9:
        raise InputError(
            f"A bond fund's maturity must be at least one step, not {maturity:g} years."
        )

    def index(curves: np.ndarray) -> np.ndarray:
        prices = yields.log_prices(curves, known, np.array([maturity, maturity - step]))
        return np.exp(_running_total(prices[:, 1:, 1] - prices[:, :-1, 0]))

    long_name = f"Total return index of {maturity:g}-year zero-coupon bonds"
    return zero.then(index, long_name=long_name, units=ACCUMULATION.text, compounding="none")


def _over_time(operation: str, name: str, series: ScenarioSeries) -> ScenarioSeries:
    label = str(series.attrs.get("long_name", name))
    if operation == "cumulative":
        if (total := unit_of(series.attrs).total) is None:
            raise InputError(
                f"{name} is not a change per step, so it has no cumulative form. "
                "Name a variable such as inflation or equity_return."
            )
        return series.then(
            lambda values: _running_total(values[:, 1:]),  # step 0 is history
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


def _running_total(changes: np.ndarray) -> np.ndarray:
    return np.cumulative_sum(changes, axis=1, include_initial=True)
