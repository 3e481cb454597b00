"""Ceilings on simulated values, for the equations whose paths would otherwise run away.

Each comes from the history and lies well above it. A row's value depends on no later row.
"""

import numpy as np

from ..._support.errors import InputError


def check_ceilings(option: object) -> None:
    if not isinstance(option, bool):
        raise InputError(f"ceilings must be true or false, not {option!r}.")


def largest_moves(values: np.ndarray) -> np.ndarray:
    """The largest change from one row to the next, up to each row."""
    return np.fmax.accumulate(np.append(0.0, np.abs(np.diff(values))))


def twice_the_highest(values: np.ndarray, least: float) -> np.ndarray:
    """Twice the highest value up to each row, or the `least` ceiling if that is more."""
    return np.fmax.accumulate(np.fmax(2 * values, least))
