"""Moves that are more likely a slip than history: a new base year, another unit, a mistyped value.

One would pass for evidence on a series' volatility, so every history is checked for them.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._support.arguments import listed
from .._support.errors import InputError, unknown_name
from ..series.registry import IN_HISTORIES, Registry
from .checks import steps_per_year
from .columns import REAL_MOVES, TEXT_COLUMNS, column_or_blank, standard_name


class _Limit(NamedTuple):
    """A move is refused if it passes a `size`, and so many `times` the series' own large moves."""

    size: float
    times: float


# By steps a year. Sizes are log changes, but for rates and dividend yields. These limits pass the
# histories of 18 countries since 1870, with their wars, crashes and devaluations.
_LIMITS = {
    "prices": {12: _Limit(0.045, 8), 1: _Limit(0.4, 8)},
    "falling prices": {12: _Limit(0.03, 5), 1: _Limit(0.15, 4)},
    "market": {12: _Limit(0.42, 5), 1: _Limit(1.25, 5)},
    "currency": {12: _Limit(0.42, 5), 1: _Limit(2.7, 5)},
    "rate": {12: _Limit(0.025, 12), 1: _Limit(0.12, 8)},
    "dividend yield": {12: _Limit(0.01, 10), 1: _Limit(0.09, 6)},
}
_DECIMALS = ("rate", "dividend yield")
_PRICES = ("cpi", "wage_index", "property_index")
_NEARBY, _FEWEST_ON_A_SIDE, _FEWEST = 12, 8, 3
# Once prices rise this fast, anything may follow.
_HYPERINFLATION = {12: math.log(1.15), 1: math.log(1.5)}


def check_for_slips(
    history: pd.DataFrame, registry: Registry = IN_HISTORIES, *, first_row: int = 0
) -> None:
    """Refuse the first such move of a checked history that its `real_moves` do not vouch for.

    Moves from before the `first_row` only serve for comparison.
    """
    vouched, per_year = _vouched(history), steps_per_year(history)
    inflation = np.diff(np.log(column_or_blank(history, "cpi").to_numpy()), prepend=np.nan)
    hyperinflation = inflation > _HYPERINFLATION[per_year]
    for name in history.columns.drop(TEXT_COLUMNS, errors="ignore"):
        if (kind := _kind_of(name, registry)) is None:
            continue
        values = history[name].to_numpy()
        rows = np.flatnonzero(np.isfinite(values))
        if kind in ("prices", "market") and name not in vouched:
            _check_is_level(name, values[rows], per_year)
        for move in _jumps(values[rows], rows, kind, per_year):
            before, row = rows[move], rows[move + 1]
            # The CPI's own jump is no excuse for itself.
            is_excused = before < first_row or hyperinflation[before : row + (name != "cpi")].any()
            if not is_excused and history.index[row] not in vouched.get(name, ()):
                raise _jump_error(name, values[before], values[row], history.index[row], kind)


def with_real_moves(history: pd.DataFrame, moves: object) -> pd.DataFrame:
    """With these dates, by column, added to its `real_moves`."""
    if not isinstance(moves, Mapping):
        raise InputError(
            f"real_moves must give dates by column, as in {{'cpi': '1990-01'}}, not {moves!r}."
        )
    if not moves:
        return history
    cells = history.get(REAL_MOVES, pd.Series("", history.index)).fillna("")
    labels = history.index.astype(str)
    for name, dates in moves.items():
        for date in map(str, listed(dates)):
            if date not in labels:
                raise InputError(
                    f"real_moves has the date {date!r}, and the history runs from {labels[0]} to "
                    f"{labels[-1]}. Write one of those dates, in that form."
                )
            cells[labels == date] += f" {name}"
    return history.assign(**{REAL_MOVES: cells.str.strip().replace("", None)})


def sign_of_changes(name: str, values: np.ndarray, *, is_annual: bool) -> str | None:
    """Why an index's values look like its rates of change, if they do."""
    moves = np.diff(np.log(values[values > 0]))
    if len(moves) < 10 or not moves.any():
        return None
    if name not in ("cpi", "wage_index"):
        # Gross returns such as 1.02 stay near one, and each move tends to undo the last.
        reverts = np.sum(moves[1:] * moves[:-1]) < -0.3 * np.sum(moves**2)
        return "it stays near 1" if reverts and abs(np.median(values) - 1) < 0.2 else None
    # By the median, so that one slip does not make the whole series look erratic.
    erratic = np.median(np.abs(moves)) > (0.12 if is_annual else 0.02)
    if erratic and np.mean(moves < 0) > 0.2 and np.median(values) < 30:
        return "it rises and falls far more than prices or wages do"
    return None


def _check_is_level(name: str, values: np.ndarray, per_year: int) -> None:
    if sign := sign_of_changes(name, values, is_annual=per_year == 1):
        raise InputError(
            f"{name} looks like a rate of change, as {sign}, and must be the level of an index. "
            f"Give the index itself. If this is it, write {name} in any row of a column "
            f"{REAL_MOVES}."
        )


def _kind_of(name: str, registry: Registry) -> str | None:
    """None for a series of unknown scale, such as a user's own indicator."""
    if name in _PRICES:
        return "prices"
    if name == "exchange_rate":
        return "currency"
    kind = registry.kind(name) or IN_HISTORIES.kind(name)
    if kind in ("index", "accumulation"):
        return "market"
    if kind in ("rate", "spread", "curve"):
        return "rate"
    return "dividend yield" if kind == "dividend_yield" else None


def _jumps(values: np.ndarray, rows: np.ndarray, kind: str, per_year: int) -> list[int]:
    """The moves between the `values` that pass their limit."""
    if kind not in _DECIMALS:
        values = np.log(np.where(values > 0, values, np.nan))
    moves, spans = np.diff(values), np.diff(rows)
    sizes = np.abs(moves) / np.sqrt(spans)
    # Over a gap prices drift, and markets wander.
    paces = np.abs(moves) / spans if kind == "prices" else sizes
    rising = _LIMITS[kind][per_year]
    falling = _LIMITS["falling prices"][per_year] if kind == "prices" else rising
    jumps = []
    for move in np.flatnonzero(sizes > np.where(moves < 0, falling.size, rising.size)).tolist():
        yardsticks = _large_moves_around(paces, move)
        # Rates in another unit move as much more, so one side of the jump may be no guide.
        yardstick = min(yardsticks) if kind in _DECIMALS else max(yardsticks)
        if paces[move] > (falling if moves[move] < 0 else rising).times * yardstick:
            jumps.append(move)
    return jumps


def _large_moves_around(paces: np.ndarray, move: int) -> list[float]:
    """One for each side of the move, or one for both if they are short."""
    sides = [side[side > 0] for side in (paces[:move][::-1], paces[move + 1 :])]
    if long_sides := [side for side in sides if len(side) >= _FEWEST_ON_A_SIDE]:
        return list(map(_large_move, long_sides))
    others = np.concatenate(sides)
    return [_large_move(others) if len(others) >= _FEWEST else math.inf]


def _large_move(paces: np.ndarray) -> float:
    """By all of them, or by the first few if those are wilder. One other slip must not count."""
    return float(max(np.quantile(paces, 0.9, method="lower"), np.sort(paces[:_NEARBY])[-2]))


def _vouched(history: pd.DataFrame) -> dict[str, list[pd.Period]]:
    vouched: dict[str, list[pd.Period]] = {}
    for period, cell in history.get(REAL_MOVES, pd.Series()).dropna().items():
        for word in re.findall(r"[^\s,;]+", cell):
            name = word if word in history else standard_name(word)
            # The column itself may have been left out since.
            if name not in history and not IN_HISTORIES.get(name):
                raise unknown_name(f"column in {REAL_MOVES}", name, history.columns)
            vouched.setdefault(name, []).append(period)
    return vouched


def _jump_error(name: str, before: float, after: float, period: pd.Period, kind: str) -> InputError:
    cause = "a change of unit" if kind in _DECIMALS else "a new base"
    return InputError(
        f"{name} jumps from {before:g} to {after:g} in {period}, far beyond its other moves. That "
        f"suggests {cause} or a mistyped value. Correct it, or leave out those dates. If the move "
        f'is real, say so: history.loc["{period}", "{REAL_MOVES}"] = "{name}", or in reading give '
        f'{REAL_MOVES}={{"{name}": "{period}"}} (esg data build --real-move {name}={period}).'
    )
