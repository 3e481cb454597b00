"""Percent or decimal, and which way round an exchange rate is."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..checks import RATE_RANGE, TYPICAL_RATE_LIMIT
from ..columns import TEXT_COLUMNS, is_index
from .changes import index_unit
from .observed import Observed
from .options import ALL_RATES, EXCHANGE_UNITS, RATE_UNITS
from .questions import Question
from .spelling import option, some

_BASIS_POINTS = re.compile(r"(?<![a-z])(bps?|basis.points)(?![a-z])")
# No market's dividend yield has been near these: the highest, and the median.
_DIVIDEND_LIMITS = (0.3, 0.15)


def settle_units(table: list[Observed]) -> list[tuple[str, str]]:
    """The unit of each series of one table, and the evidence for it."""
    rates = iter(_rate_units([series for series in table if series.is_rate]))
    return [next(rates) if series.is_rate else _other_unit(series) for series in table]


def scaled(series: Observed, unit: str) -> pd.Series:
    """The values as decimals, or as an exchange rate the right way round, or else as they are."""
    if unit == "inverse":
        return 1 / series.values
    name, scale = series.meaning.column, RATE_UNITS.get(unit, 1)
    if scale == 1 and not series.is_rate:
        return series.values
    # Rounded so that 5.27% is exactly 0.0527.
    decimals = (series.values / scale).round(15) if scale > 1 else series.values
    wanted = decimals[series.wanted].dropna()
    highest, typical = RATE_RANGE[1], TYPICAL_RATE_LIMIT
    if name == "dividend_yield":
        highest, typical = _DIVIDEND_LIMITS
    outside = (wanted < RATE_RANGE[0]) | (wanted > highest)
    if series.is_rate and len(wanted) and (outside.any() or wanted.median() > typical):
        date = outside.idxmax() if outside.any() else wanted.idxmax()
        raise InputError(
            f"{series.origin} is {series.values[date]:g} on {date:%Y-%m-%d}, which is out of range "
            f"for {name}{' even' * (scale > 1)} in {unit}. {_remedy(series, scale, outside)}"
        )
    return decimals


def direction(series: Observed, unit: str) -> str:
    """Which way round an exchange rate is read, with its last value to check that by."""
    price, per = "units of the base currency", "of this economy's"
    if series.meaning.quote and series.meaning.unit != "either_way":
        price, per = series.meaning.quote[:: -1 if unit == "inverse" else 1]
    how, other = ("turned over", "level") if unit == "inverse" else ("as it stands", "inverse")
    return (
        f"read {how}, as {price} for one {per}, last {scaled(series, unit).dropna().iloc[-1]:.6g}; "
        f"for the other way round give {option('units', {'exchange_rate': other})}"
    )


def _remedy(series: Observed, scale: int, outside: pd.Series) -> str:
    name, drop = series.meaning.column, option("drop", series.reference)
    if name == "dividend_yield" and scale > 1 and series.known.min() > 0:
        amount = option("columns", {series.reference: "dividends"})
        return f"If it is an amount of dividends, give {amount}; or leave it out with {drop}."
    if outside.any() and outside.mean() < 0.5 and series.known.min() < RATE_RANGE[0] * scale:
        return f"Correct it, leave it empty if it marks a missing value, or give {drop}."
    if outside.any() and outside.mean() < 0.5 and not outside.iloc[-1]:
        after = outside.index[np.flatnonzero(outside)[-1]].to_period("M") + 1
        return f"Correct it, or leave out that time with {option('start', str(after))}."
    larger = option("units", {series.reference: "basis_points" if scale > 1 else "percent"})
    return f"If it is in another unit, give {larger}; if it is another series, {drop}."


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
    units = [
        unit or _unit_of_small_rates(rate, in_percent, any_precise)
        for rate, unit in zip(rates, certain, strict=True)
    ]
    if not (unsure := [rate for rate, unit in zip(rates, units, strict=True) if not unit]):
        return list(filter(None, units))
    first, keys = unsure[0], [rate.reference for rate in unsure]
    keys = [first.table.key(ALL_RATES)] if len(unsure) == len(rates) > 1 else keys
    example = first.known[np.abs(first.known).argmax()]
    raise Question(
        f"In {first.table.grid.name}, {some(rate.column.header for rate in unsure)} could be in "
        "percent or in decimals.",
        {
            f"{example:g} means {example:g}%": {"units": dict.fromkeys(keys, "percent")},
            f"It means {100 * example:g}%": {"units": dict.fromkeys(keys, "decimal")},
        },
    )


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
) -> tuple[str, str] | None:
    values = rate.known
    largest, places = np.abs(values).max(), _decimals(values)
    said_percent = rate.meaning.unit == "percent" or rate.says_percent
    # Quotes have two or three decimal places in percent, so four or more as decimals.
    precise = places > 3
    if said_percent and (not precise or in_percent or largest > TYPICAL_RATE_LIMIT):
        return "percent", "its source says"
    if in_percent and not precise:
        return "percent", "the other rates in the table are"

    unexplained = any(not (other.given_unit or other.percent_signs) for other in in_percent)
    if not (said_percent or unexplained) and largest <= 0.35:
        if any_precise:
            return "decimal", "the values are small and have four or more decimal places"
        whole_percents = places <= 2 and len(values) >= 24
        if rate.meaning.own_name and (rate.is_annual or (largest < 0.12 and not whole_percents)):
            return "decimal", "the package's own columns are"
    return None


def _check_one_unit(rate: Observed) -> None:
    """Refuse a column that is partly in percent and partly in decimals."""
    known = rate.values[rate.wanted].dropna()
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
            f"{option('units', {rate.reference: 'percent'})}."
        )


def _other_unit(series: Observed) -> tuple[str, str]:
    """The unit of an index, an amount of dividends or a series of the user's own."""
    name = series.meaning.column
    if is_index(name):
        return index_unit(series)
    if name in TEXT_COLUMNS:
        return "level", "it has words"
    if name == "exchange_rate":
        return _exchange_unit(series), ""
    if name == "dividends" and (series.percent_signs or series.says_percent):
        raise InputError(
            f"{series.origin} is in percent, so it is not an amount of dividends. If it is the "
            f"yield, give {option('columns', {series.reference: 'dividend_yield'})}."
        )
    if series.percent_signs:
        return "percent", "it has percent signs"
    if series.given_unit == "inverse":
        raise InputError(f"Only exchange_rate has the unit 'inverse', and {name} does not.")
    return series.given_unit or "level", "you said"


def _exchange_unit(rate: Observed) -> str:
    """Unless the user says otherwise, the US dollar is the base of any pair that it is in."""
    quote, last = rate.meaning.quote, rate.known[-1]
    if rate.given_unit not in (None, *EXCHANGE_UNITS):
        raise InputError("The unit of exchange_rate is 'level', as it stands, or 'inverse'.")
    if rate.given_unit or not quote:
        return rate.given_unit or "level"
    if "USD" in quote and rate.meaning.unit != "either_way":
        return "inverse" if quote[1] == "USD" else "level"
    if "USD" in quote:
        cases = {
            f"{price} for one {per}": "inverse" if per == "USD" else "level"
            for price, per in (quote, quote[::-1])
        }
    else:
        cases = {
            "The base currency for one unit of this economy's": "level",
            "This economy's currency for one unit of the base": "inverse",
        }
    raise Question(
        f"Which way round is {rate.origin}, whose last value is {last:g}?",
        {case: {"units": {rate.reference: unit}} for case, unit in cases.items()},
    )
