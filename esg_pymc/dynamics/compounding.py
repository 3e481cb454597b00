"""Rates a year, restated from one compounding in another."""

from typing import Any

import numpy as np

from .._support.errors import unknown_name

PERIODS_PER_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
COMPOUNDINGS = ("continuous", *PERIODS_PER_YEAR)


def recompounded(rates: Any, given: str, wanted: str, xp: Any = np) -> Any:
    """Rates a year in the compounding `given`, restated in the one `wanted`."""
    for name in (given, wanted):
        if name not in COMPOUNDINGS:
            raise unknown_name("compounding", name, COMPOUNDINGS)
    if given == wanted:
        return rates
    if periods := PERIODS_PER_YEAR.get(given):
        rates = periods * xp.log1p(rates / periods)
    if periods := PERIODS_PER_YEAR.get(wanted):
        rates = periods * xp.expm1(rates / periods)
    return rates


def bill_yields(discounts: Any, tenor: float) -> Any:
    """The US Treasury's bond-equivalent yields of bills of 4, 13, 26 or 52 weeks."""
    days = 7 * round(52 * tenor)
    gain = 1 / (1 - discounts * days / 360) - 1
    years = days / 365
    if years <= 0.5:
        return gain / years
    # A bond would pay a coupon after half a year, which earns simple interest for the rest.
    return 2 * (np.sqrt(years**2 + (2 * years - 1) * gain) - years) / (2 * years - 1)
