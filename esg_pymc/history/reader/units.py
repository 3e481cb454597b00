"""Percent or decimal, and level or rate of change."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..checks import RATE_RANGE, TYPICAL_RATE_LIMIT
from ..columns import INDICES, is_rate
from .layout import Column
from .options import CHANGE_UNITS, INDEX_UNITS, RATE_UNITS, option
from .vocabulary import Meaning

_PERCENT = re.compile(r"%|(?<![a-z])(per ?cent|pct|prozent)(?![a-z])")
_BASIS_POINTS = re.compile(r"(?<![a-z])(bps?|basis.points)(?![a-z])")
_CHANGE = re.compile(r"\b(change|growth|inflation|return|yoy|mom)\b")


@dataclass(frozen=True)
class Observed:
    """A series as its file has it, oldest first, with what is said of its unit."""

    origin: str
    column: Column
    meaning: Meaning
    values: pd.Series
    heading: str  # its header cells and any line on units above them, in lower case
    percent_signs: bool
    given_unit: str | None

    @property
    def known(self) -> np.ndarray:
        return self.values.dropna().to_numpy()

    @property
    def is_annual(self) -> bool:
        dates = self.values.index
        return len(dates) > 1 and (dates[-1] - dates[0]).days > 300 * (len(dates) - 1)


def holds_rate(column: str) -> bool:
    return is_rate(column) or column in ("policy_lower", "policy_upper", "policy_tolerance")


def settle_units(table: list[Observed]) -> list[tuple[str, str]]:
    """The unit of each series of one table, and the evidence for it."""
    rates = iter(_rate_units([series for series in table if holds_rate(series.meaning.column)]))
    return [
        next(rates) if holds_rate(series.meaning.column) else _other_unit(series)
        for series in table
    ]


def scaled(series: Observed, unit: str) -> pd.Series:
    """The values as decimals if they are in percent or basis points, and else as they are."""
    if RATE_UNITS.get(unit, 1) == 1:
        return series.values
    decimals = (series.values / RATE_UNITS[unit]).round(15)  # so that 5.27% is exactly 0.0527
    name = series.meaning.column
    outside = (decimals < RATE_RANGE[0]) | (decimals > RATE_RANGE[1])
    if holds_rate(name) and (outside.any() or decimals.median() > TYPICAL_RATE_LIMIT):
        date = outside.idxmax() if outside.any() else decimals.idxmax()
        remedy = option("units", {name: "basis_points"})
        if name == "dividend_yield":
            remedy = option("columns", {series.column.header: "dividends"})
        raise InputError(
            f"{series.origin} is {series.values[date]:g} on {date:%Y-%m-%d}, which is out of range "
            f"for {name} even in {unit}. Correct it, leave it empty if it marks a missing value, "
            f"or if the column is of another kind give {remedy}."
        )
    return decimals


def chained(changes: pd.Series, unit: str, origin: str) -> pd.Series:
    """An index that is 100 in the first period, from the changes in consecutive periods."""
    known = changes.dropna()
    breaks = np.diff(known.index.asi8) != 1
    if breaks.any():
        raise InputError(
            f"{origin} has no change for {known.index[breaks.argmax()] + 1}, so the later levels "
            "are unknown. Add it, or download the index itself."
        )
    growth = (1 + known / CHANGE_UNITS[unit]).cumprod()
    return 100 * growth / growth.iloc[0]


def _rate_units(rates: list[Observed]) -> list[tuple[str, str]]:
    """The unit of each rate in one table, and the evidence for it.

    Large values settle a column. Small ones do not, since 0.05 is a fair rate either way: they
    take the source's word, their own precision and the table's other columns.
    """
    for rate in rates:
        if not rate.given_unit:
            _check_one_unit(rate)
    certain = [_certain_unit(rate) for rate in rates]
    in_percent = [
        rate
        for rate, unit in zip(rates, certain, strict=True)
        if unit and unit[0] == "percent" and rate.meaning.column != "dividend_yield"
    ]
    any_precise = any(_decimals(rate.known) > 3 for rate in rates)
    return [
        unit or _unit_of_small_rates(rate, in_percent, any_precise)
        for rate, unit in zip(rates, certain, strict=True)
    ]


def _decimals(values: np.ndarray) -> int:
    """How many decimal places the values need, up to four."""
    enough = (places for places in range(4) if np.allclose(values, values.round(places), 0, 1e-9))
    return next(enough, 4)


def _certain_unit(rate: Observed) -> tuple[str, str] | None:
    name, values = rate.meaning.column, rate.known
    if rate.given_unit and rate.given_unit not in RATE_UNITS:
        raise InputError(f"{name} is a rate, so its unit is one of {', '.join(RATE_UNITS)}.")
    if rate.percent_signs:
        if rate.given_unit not in (None, "percent"):
            raise InputError(
                f"{rate.origin} has percent signs, so its unit is not {rate.given_unit}. "
                "Leave out the units, or give them for the other columns by name."
            )
        return "percent", "it has percent signs"
    if name == "policy_tolerance":
        return "percent" if values.max() > 0.01 else "decimal", "its size shows"
    if rate.given_unit:
        return rate.given_unit, "you said"
    if _BASIS_POINTS.search(rate.heading):
        return "basis_points", "its header says"
    if values.max() > RATE_RANGE[1] or values.min() < RATE_RANGE[0]:
        return "percent", f"it reaches {values[np.abs(values).argmax()]:g}"
    if name == "dividend_yield":  # which is never near zero
        unit = "percent" if np.median(values) > TYPICAL_RATE_LIMIT else "decimal"
        return unit, f"it is typically {np.median(values):.3g}"
    return None


def _unit_of_small_rates(
    rate: Observed, in_percent: list[Observed], any_precise: bool
) -> tuple[str, str]:
    values = rate.known
    largest, places = np.abs(values).max(), _decimals(values)
    said_percent = rate.meaning.unit == "percent" or _PERCENT.search(rate.heading)
    # Quotes have two or three decimal places in percent, so four or more as decimals.
    precise = places > 3
    if said_percent and (not precise or in_percent or largest > TYPICAL_RATE_LIMIT):
        return "percent", "its source says"
    if in_percent and not precise:
        return "percent", "the other rates in the table are"

    unexplained = [other for other in in_percent if not (other.given_unit or other.percent_signs)]
    if not (said_percent or unexplained) and largest <= 0.35:
        if any_precise:
            return "decimal", "the values are small and have four or more decimal places"
        whole_percents = places <= 2 and len(values) >= 24
        if rate.meaning.own_name and (rate.is_annual or (largest < 0.12 and not whole_percents)):
            return "decimal", "the package's own columns are"
    name, example = rate.meaning.column, values[np.abs(values).argmax()]
    mixed = (
        f", and {unexplained[0].meaning.column} in the same table is in percent"
        if unexplained
        else ""
    )
    raise InputError(
        f"{rate.origin} could be in percent or in decimals: its largest value, {example:g}, could "
        f"mean {example:g}% or {100 * example:g}%{mixed}. Give {option('units', 'percent')} or "
        f"'decimal' for all rates, or {option('units', {name: 'decimal'})} for one."
    )


def _check_one_unit(rate: Observed) -> None:
    """Refuse a column that is partly in percent and partly in decimals."""
    known = rate.values.dropna()
    pairs = np.abs(np.column_stack([known.iloc[:-1], known.iloc[1:]]))
    small, large = pairs.min(axis=1), pairs.max(axis=1)
    precise = ~np.isclose(small, small.round(3), 0, 1e-9)
    hundredfold = (large > 60 * small) & (large < 160 * small)
    if rate.is_annual:  # from one year to the next a rate can really rise from 0.05% to 4%
        jumps = hundredfold & precise & (large > 1)
    else:
        jumps = (hundredfold | (precise & (large > 20 * small))) & (large > 1)
    if known.between(-0.02, 1).all():  # such as 0.25 among values of 0.0025
        jumps |= hundredfold & precise & (large > 0.1)
    if jumps.any():
        row = int(jumps.argmax())
        raise InputError(
            f"{rate.origin} goes from {known.iloc[row]:g} on {known.index[row]:%Y-%m-%d} to "
            f"{known.iloc[row + 1]:g} on {known.index[row + 1]:%Y-%m-%d}, so it seems to mix "
            "percent and decimals. Correct it, or if the move is real give "
            f"{option('units', {rate.meaning.column: 'percent'})}."
        )


def _other_unit(series: Observed) -> tuple[str, str]:
    """The unit of an index, an amount of dividends or a series of the user's own."""
    name = series.meaning.column
    if name in INDICES:
        return _index_unit(series)
    if name == "dividends" and (series.percent_signs or _PERCENT.search(series.heading)):
        raise InputError(
            f"{series.origin} is in percent, so it is not an amount of dividends. If it is the "
            f"yield, give {option('columns', {series.column.header: 'dividend_yield'})}."
        )
    if series.percent_signs:
        return "percent", "it has percent signs"
    return series.given_unit or "level", "you said"


def _index_unit(index: Observed) -> tuple[str, str]:
    name = index.meaning.column
    if index.given_unit:
        if index.given_unit not in INDEX_UNITS:
            raise InputError(f"{name} is an index, so its unit is one of {', '.join(INDEX_UNITS)}.")
        return index.given_unit, "you said"
    if index.meaning.unit == "percent_change":
        return "percent_change", "its code says"
    if evidence := _evidence_of_changes(index):
        raise InputError(
            f"{index.origin} looks like a rate of change, as {evidence}, and {name} must be the "
            "level of an index. Download the index itself. Or, if each value is the change since "
            "the row before (not since a year before, in monthly data), give "
            f"{option('units', {name: 'percent_change'})} or 'decimal_change'; if it is a level "
            "after all, 'level'."
        )
    return "level", "nothing says otherwise"


def _evidence_of_changes(index: Observed) -> str | None:
    values = index.known
    if index.percent_signs:
        return "it has percent signs"
    if index.meaning.unit == "change" or _PERCENT.search(index.heading):
        return "its header says"
    if _CHANGE.search(index.heading) and np.abs(values).max() < 25:
        return "its header says"
    if np.sum(values <= 0) > max(1, len(values) / 20):
        return "many values are zero or negative"
    moves = np.diff(np.log(values[values > 0]))
    if len(moves) < 10 or not moves.any():
        return None
    if index.meaning.column == "equity_index":
        # Gross returns such as 1.02 stay near one, and each move tends to undo the last.
        reverts = np.sum(moves[1:] * moves[:-1]) < -0.3 * np.sum(moves**2)
        return "it stays near 1" if reverts and abs(np.median(values) - 1) < 0.2 else None
    erratic = np.mean(np.abs(moves)) > (0.15 if index.is_annual else 0.025)
    if erratic and np.mean(moves < 0) > 0.2 and np.median(values) < 30:
        return "it rises and falls far more than prices or wages do"
    return None
