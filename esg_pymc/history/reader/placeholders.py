"""The zeros that some files put for values that are not yet published."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..columns import is_positive, is_rate
from .piece import Piece


def without_placeholders(table: list[Piece], decide: Callable[[str], None]) -> list[Piece]:
    """Blank the zeros at either end of a series that cannot be zero, and of the rates beside it."""
    marked = np.any([_end_zeros(x.values) for x in table if _cannot_be_zero(x)], axis=0)
    cleared = []
    for piece in table:
        values = piece.values
        zeros = (values == 0).to_numpy() if piece.name == "dividend_yield" else _end_zeros(values)
        is_missing = _cannot_be_zero(piece)
        if is_rate(piece.name) and zeros.any() and not is_missing:
            plunges = piece.name != "policy_rate" and _plunges(values, zeros)
            is_missing = plunges or not (zeros & ~marked).any()
        if is_missing and zeros.any():
            span = " to ".join(dict.fromkeys(values.index[zeros][[0, -1]].strftime("%Y-%m")))
            decide(f"the {zeros.sum()} zero(s) of {piece.column.header!r}, in {span}, are missing.")
            piece = replace(piece, values=values.mask(zeros))
        cleared.append(piece)
    return cleared


def _cannot_be_zero(piece: Piece) -> bool:
    is_level = is_positive(piece.name) or piece.name == "dividends"
    return is_level and not piece.meaning.is_change and bool((piece.known >= 0).all())


def _end_zeros(values: pd.Series) -> np.ndarray:
    real = values.where(values != 0)
    return ((values == 0) & (real.ffill().isna() | real.bfill().isna())).to_numpy()


def _plunges(values: pd.Series, zeros: np.ndarray) -> bool:
    """Whether a rate in percent drops to its last zeros by far more than it ever moves."""
    real = values.mask(zeros).dropna().to_numpy()
    return len(real) > 5 and not zeros[0] and real[-1] > max(0.5, 2 * np.abs(np.diff(real)).max())
