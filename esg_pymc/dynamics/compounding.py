"""Rates a year, restated from one compounding in another."""

import numpy as np

from .._errors import unknown_name

PERIODS_PER_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
COMPOUNDINGS = ("continuous", *PERIODS_PER_YEAR)


def recompounded(rates: np.ndarray, given: str, wanted: str) -> np.ndarray:
    """Rates a year in the compounding `given`, restated in the one `wanted`."""
    for name in (given, wanted):
        if name not in COMPOUNDINGS:
            raise unknown_name("compounding", name, COMPOUNDINGS)
    if given == wanted:
        return rates
    if periods := PERIODS_PER_YEAR.get(given):
        rates = periods * np.log1p(rates / periods)
    if periods := PERIODS_PER_YEAR.get(wanted):
        rates = periods * np.expm1(rates / periods)
    return rates
