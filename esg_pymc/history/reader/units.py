"""Percent or decimal, and which way round an exchange rate is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ..checks import RATE_RANGE, TYPICAL_RATE_LIMIT
from ..columns import is_index
from .changes import index_unit
from .options import ALL_RATES, EXCHANGE_UNITS, INDEX_UNITS, RATE_UNITS, Options
from .piece import Piece
from .questions import Question
from .spelling import option, some
from .vocabulary import mention

# No market's dividend yield has been near these: the highest, and the median.
_DIVIDEND_LIMITS = (0.3, 0.15)

type Settled = tuple[Piece, str, list[str]]  # with the unit that it had, and any remark
type Unit = tuple[str, str]  # with the evidence for it


def in_history_units(table: list[Piece], options: Options) -> Iterator[Settled]:
    """Each series of one table. Changes stay as they are given, until they are chained."""
    rates = [piece for piece in table if options.holds_rate(piece.name)]
    rate_units = iter(_rate_units(rates, options))
    for piece in table:
        is_rate = options.holds_rate(piece.name)
        unit, evidence = next(rate_units) if is_rate else _other_unit(piece)
        values = 1 / piece.values if unit == "inverse" else piece.values
        if RATE_UNITS.get(unit, 1) > 1:
            values = (values / RATE_UNITS[unit]).round(15)  # so that 5.27% is exactly 0.0527
        if is_rate:
            _check_range(piece, values[options.covers(values.index)].dropna(), unit)
        is_plain = unit == "level" or (unit == "decimal" and piece.meaning.own_name)
        remarks = [] if is_plain else [f"unit {unit}, as {evidence}"]
        if piece.name == "exchange_rate":
            remarks = [_direction(piece, unit, values.dropna().iloc[-1])]
        yield replace(piece, values=values), unit, remarks


def _check_range(rate: Piece, decimals: pd.Series, unit: str) -> None:
    is_dividend = rate.name == "dividend_yield"
    highest, typical = _DIVIDEND_LIMITS if is_dividend else (RATE_RANGE[1], TYPICAL_RATE_LIMIT)
    outside = ~decimals.between(RATE_RANGE[0], highest)
    if not (outside.any() or decimals.median() > typical):
        return
    larger = "percent" if unit == "decimal" else "basis_points"
    drop = f" Or give {option('drop', rate.reference)}." if rate.table.filled[1:] else ""
    remedy = f"If it is in another unit, give {option('units', {rate.reference: larger})}"
    if is_dividend and unit != "decimal" and rate.known.min() > 0:
        remedy = f"If it is an amount, give {option('columns', {rate.reference: 'dividends'})}"
    elif 0 < outside.mean() < 0.5 and (decimals.min() < RATE_RANGE[0] or outside.iloc[-1]):
        remedy = "Correct it, or leave it empty if it marks a missing value"
    elif 0 < outside.mean() < 0.5:
        after = str(outside[::-1].idxmax().to_period("M") + 1)
        remedy = f"Correct it, or leave out that time with {option('start', after)}"
    date = outside.idxmax() if outside.any() else decimals.idxmax()
    raise InputError(
        f"{rate.origin} is {rate.values[date]:g} on {date:%Y-%m-%d}, which is out of range for "
        f"{rate.name} in {unit}. {remedy}.{drop}"
    )


def _rate_units(rates: list[Piece], options: Options) -> list[Unit]:
    """Large values settle a column. Small ones do not, since 0.05 is a fair rate either way.

    They take the source's word, their own precision and the table's other columns.
    """
    certain = [_certain_unit(rate, options) for rate in rates]
    pairs = list(zip(rates, certain, strict=True))
    in_percent = [x for x, y in pairs if y and y[0] == "percent" and x.name != "dividend_yield"]
    unexplained = any(not (x.meaning.given_unit or x.percent_signs) for x in in_percent)
    # Quotes have two or three decimal places in percent, so four or more as decimals.
    any_precise = not all(_has_places(rate.known, 3).all() for rate in rates)
    units, unsure = [], []
    for rate, unit in pairs:
        largest, precise = np.abs(rate.known).max(), not _has_places(rate.known, 3).all()
        said_percent = rate.meaning.unit == "percent" or rate.says_percent
        may_be_decimal = not (said_percent or unexplained) and largest <= 0.35
        whole_percents = _has_places(rate.known, 2).all() and len(rate.known) >= 24
        is_usual = rate.is_annual or (largest < 0.12 and not whole_percents)
        if unit:
            units.append(unit)
        elif said_percent and (not precise or in_percent or largest > TYPICAL_RATE_LIMIT):
            units.append(("percent", "its source says"))
        elif in_percent and not precise:
            units.append(("percent", "the other rates in the table are"))
        elif may_be_decimal and (any_precise or (rate.meaning.own_name and is_usual)):
            units.append(("decimal", "the values are small and have four or more decimal places"))
        else:
            unsure.append(rate)
    if not unsure:
        return units
    table, example = unsure[0].table, max(unsure[0].known, key=abs)
    is_all = len(unsure) == len(rates) > 1
    keys = [table.key(ALL_RATES)] if is_all else [rate.reference for rate in unsure]
    raise Question(
        f"In {table.grid.name}, {some(rate.column.header for rate in unsure)} could be in percent "
        "or in decimals.",
        {
            f"{example:g} means {example:g}%": {"units": dict.fromkeys(keys, "percent")},
            f"It means {100 * example:g}%": {"units": dict.fromkeys(keys, "decimal")},
        },
    )


def _has_places(values: np.ndarray, places: int) -> np.ndarray:
    return np.abs(values - values.round(places)) < 1e-9


def _given_unit(piece: Piece, kind: str, allowed: tuple[str, ...]) -> str | None:
    if (unit := piece.meaning.given_unit) not in (None, *allowed):
        raise InputError(f"{piece.name} is {kind}, so its unit is one of {', '.join(allowed)}.")
    return unit


def _certain_unit(rate: Piece, options: Options) -> Unit | None:
    values, given = rate.known, _given_unit(rate, "a rate", tuple(RATE_UNITS))
    if rate.percent_signs and given not in (None, "percent"):
        raise InputError(
            f"{rate.origin} has percent signs, so its unit is not {given}. "
            "Leave out the units, or give them for the other columns by name."
        )
    if not given:
        _check_one_unit(rate, rate.values[options.covers(rate.values.index)].dropna())
    if rate.percent_signs:
        return "percent", "it has percent signs"
    if rate.name == "policy_tolerance":
        return "percent" if values.max() > 0.01 else "decimal", "its size shows"
    if given:
        return given, "you said"
    if mention("basis_points", rate.heading):
        return "basis_points", "its header says"
    if values.max() > RATE_RANGE[1] or values.min() < RATE_RANGE[0]:
        return "percent", f"it reaches {max(values, key=abs):g}"
    if rate.name == "dividend_yield":  # which is never near zero
        unit = "percent" if np.median(values) > TYPICAL_RATE_LIMIT else "decimal"
        return unit, f"it is typically {np.median(values):.3g}"
    return None


def _check_one_unit(rate: Piece, known: pd.Series) -> None:
    """Refuse a column that is partly in percent and partly in decimals."""
    small, large = np.sort(np.abs([known.to_numpy()[:-1], known.to_numpy()[1:]]), axis=0)
    precise, hundredfold = ~_has_places(small, 3), (large > 60 * small) & (large < 160 * small)
    # From one year to the next a rate can really rise from 0.05% to 4%.
    steep = hundredfold | (precise & (large > 20 * small))
    jumps = (hundredfold & precise if rate.is_annual else steep) & (large > 1)
    if known.between(-0.02, 1).all():  # such as 0.25 among values of 0.0025
        jumps |= hundredfold & precise & (large > 0.1)
    if jumps.any():
        move = [f"{x:g} on {day:%Y-%m-%d}" for day, x in known[jumps.argmax() :][:2].items()]
        raise InputError(
            f"{rate.origin} goes from {' to '.join(move)}, so it seems to mix percent and "
            "decimals. Correct it, or if the move is real give "
            f"{option('units', {rate.reference: 'percent'})}."
        )


def _other_unit(piece: Piece) -> Unit:
    """The unit of an index, an exchange rate, an amount of dividends or a user's own series."""
    if is_index(piece.name):
        given = _given_unit(piece, "an index", INDEX_UNITS)
        return (given, "you said") if given else index_unit(piece)
    if piece.name == "exchange_rate":
        return _given_unit(piece, "a price", EXCHANGE_UNITS) or _way_round(piece), ""
    if piece.name == "dividends" and piece.says_percent:
        raise InputError(
            f"{piece.origin} is in percent, so it is not an amount of dividends. If it is the "
            f"yield, give {option('columns', {piece.reference: 'dividend_yield'})}."
        )
    if piece.percent_signs:
        return "percent", "it has percent signs"
    return _given_unit(piece, "no currency", (*RATE_UNITS, *INDEX_UNITS)) or "level", "you said"


def _way_round(rate: Piece) -> str:
    """The US dollar is the base of any pair that it is in."""
    if not (quote := rate.meaning.quote):
        return "level"
    cases = {
        "The base currency for one unit of this economy's": "level",
        "This economy's currency for one unit of the base": "inverse",
    }
    if "USD" in quote:
        ways = (quote, quote[::-1])
        cases = {f"{x} for one {per}": "inverse" if per == "USD" else "level" for x, per in ways}
        if rate.meaning.unit != "either_way":
            return next(iter(cases.values()))
    raise Question(
        f"Which way round is {rate.origin}, whose last value is {rate.known[-1]:g}?",
        {case: {"units": {rate.reference: unit}} for case, unit in cases.items()},
    )


def _direction(rate: Piece, unit: str, last: float) -> str:
    """Which way round an exchange rate is read, with its last value to check that by."""
    price, per = "units of the base currency", "of this economy's"
    if rate.meaning.quote and rate.meaning.unit != "either_way":
        price, per = rate.meaning.quote[:: -1 if unit == "inverse" else 1]
    how, other = ("turned over", "level") if unit == "inverse" else ("as it stands", "inverse")
    return (
        f"read {how}, as {price} for one {per}, last {last:.6g}; for the other way round give "
        f"{option('units', {rate.name: other})}"
    )
