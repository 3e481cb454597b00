"""The market's key `extrapolation`: how its curve goes on beyond the last liquid tenor."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._support.arguments import decimal
from ..._support.errors import InputError, unknown_name
from ...dynamics.compounding import PERIODS_PER_YEAR
from ...dynamics.extrapolation import SmithWilson, smoothed_forwards
from ...dynamics.initial_curve import InitialCurve
from ...dynamics.yields import payment_terms
from ...history.basis import YieldBasis
from ...series.entries import table
from ..quotes import YieldQuotes

FLAT, SMITH_WILSON, SMOOTHING_POINT = "flat", "smith-wilson", "first-smoothing-point"
_KEYS = {
    FLAT: (),
    SMITH_WILSON: ("ufr", "last_liquid_point", "alpha", "convergence_point", "vector"),
    SMOOTHING_POINT: ("ufr", "first_smoothing_point", "last_liquid_forward", "speed"),
}
# As EIOPA publishes its curves.
_YEARS = np.arange(1.0, 151)


def checked_extrapolation(given: Any) -> dict[str, Any]:
    settings = table("extrapolation", {"method": given} if isinstance(given, str) else given)
    method = re.sub(r"[\W_]+", "-", str(settings.get("method")).casefold())
    if method not in _KEYS:
        raise unknown_name("method of extrapolation", settings.get("method"), _KEYS)
    table(f"{method} extrapolation", settings, ("method", *_KEYS[method]))
    if method != FLAT and "ufr" not in settings:
        raise InputError(
            "This extrapolation needs the ultimate forward rate, as in "
            f'extrapolation = {{method = "{method}", ufr = 0.033}}.'
        )
    return settings | {"method": method}


def bootstrapped(yields: Mapping[float, float], basis: YieldBasis) -> InitialCurve:
    quotes = YieldQuotes(tuple(yields), basis.compounding_or_usual, basis.curve == "par")
    with np.errstate(all="ignore"):
        rates = quotes.zero_rates(np.array([list(yields.values())]))[0]
    if not np.abs(rates).max() < 1:
        raise InputError(
            "No zero curve prices the market's par yields, which rise too steeply. Check them, or "
            'give curve = "zero".'
        )
    return InitialCurve.of(yields, rates)


def extrapolated(
    yields: Mapping[float, float], basis: YieldBasis, settings: Mapping[str, Any]
) -> InitialCurve:
    """By Smith-Wilson or from a first smoothing point: at the liquid tenors, and at each year."""
    ultimate = float(np.log1p(decimal("ufr", settings["ufr"], 0, 0.15)))
    if settings["method"] == SMOOTHING_POINT:
        return _from_smoothing_point(bootstrapped(yields, basis), ultimate, settings)
    if "vector" in settings:
        curve, tenors = _from_vector(ultimate, settings), _YEARS
    else:
        last = _quoted_tenor("last_liquid_point", settings, list(yields))
        liquid = {tenor: rate for tenor, rate in yields.items() if tenor <= last}
        curve, tenors = (
            _through(liquid, basis, ultimate, settings),
            np.union1d(list(liquid), _YEARS),
        )
    if not np.isfinite(rates := curve.zero_rates(tenors)).all():
        raise InputError("This Smith-Wilson curve has negative prices. Give a higher alpha.")
    return InitialCurve.of(tenors, rates)


def _quoted_tenor(name: str, settings: Mapping[str, Any], tenors: Any) -> float:
    tenor = decimal(name, settings.get(name, max(tenors)), 1, 100)
    if tenor not in tenors:
        raise InputError(f"{name} is {tenor:g} years, where the market has no yield. Give one.")
    return tenor


def _from_vector(ultimate: float, settings: Mapping[str, Any]) -> SmithWilson:
    from ...history.quotes.reading import read_quotes

    if "alpha" not in settings:
        raise InputError("A Smith-Wilson vector needs the alpha that was published with it.")
    times, vector = read_quotes("vector", settings["vector"]).to_numpy().T
    return SmithWilson(ultimate, decimal("alpha", settings["alpha"], 0.001, 5), times, vector)


def _through(
    yields: Mapping[float, float], basis: YieldBasis, ultimate: float, settings: Mapping[str, Any]
) -> SmithWilson:
    if basis.curve == "par":
        instruments = _par_bonds(yields, PERIODS_PER_YEAR[basis.compounding_or_usual])
    else:
        times = np.array(list(yields))
        instruments = times, np.eye(len(times)), bootstrapped(yields, basis).prices(times)
    if "alpha" in settings:
        return SmithWilson.through(
            ultimate, decimal("alpha", settings["alpha"], 0.001, 5), *instruments
        )
    point = settings.get("convergence_point", max(max(yields) + 40, 60))
    point = decimal("convergence_point", point, max(yields) + 5, 200)
    return SmithWilson.converging(ultimate, point, *instruments)


def _par_bonds(
    yields: Mapping[float, float], coupons: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their dates, their payments (bond, date) and their prices."""
    schedules = [payment_terms(tenor, coupons).round(9) for tenor in yields]
    times = np.unique(np.concatenate(schedules))
    flows = np.zeros((len(yields), len(times)))
    for row, terms, rate in zip(flows, schedules, yields.values(), strict=True):
        periods = coupons * np.diff(terms, prepend=0)
        row[np.searchsorted(times, terms)] = (1 + rate / coupons) ** periods - (terms < terms[-1])
    return times, flows, np.ones(len(yields))


def _from_smoothing_point(
    quoted: InitialCurve, ultimate: float, settings: Mapping[str, Any]
) -> InitialCurve:
    if "first_smoothing_point" not in settings:
        raise InputError(
            "This extrapolation needs its first_smoothing_point, in years, such as 20."
        )
    point = _quoted_tenor("first_smoothing_point", settings, quoted.tenors)
    liquid = np.array([tenor for tenor in quoted.tenors if tenor <= point])
    last = float(quoted.forward_rates(point - 1e-3, 1e-3))
    if "last_liquid_forward" in settings:
        last = np.log1p(decimal("last_liquid_forward", settings["last_liquid_forward"], -0.05, 0.2))
    later, speed = _YEARS[point < _YEARS], decimal("speed", settings.get("speed", 0.11), 0.001, 1)
    forwards = smoothed_forwards(ultimate, last, speed, later - point)
    rates = (forwards * (later - point) - quoted.log_prices(point)) / later
    return InitialCurve.of([*liquid, *later], [*quoted.rates[: len(liquid)], *rates])
