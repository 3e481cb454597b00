"""What counts as a great inflation."""

import numpy as np

# It is so many years with log inflation above this a year.
_SPELL_YEARS, _HIGH = 5, 0.08
# The first years are left out, since they follow from the start.
_FIRST_YEAR = 5
# The horizon over which a view gives its chance.
GREAT_INFLATION_YEARS = 30


def has_great_inflation(log_prices: np.ndarray) -> np.ndarray:
    """By path, from (path, year) values that begin with year 0."""
    later = log_prices[:, _FIRST_YEAR:]
    rises = later[:, _SPELL_YEARS:] - later[:, :-_SPELL_YEARS]
    return rises.max(axis=1) > _SPELL_YEARS * _HIGH
