"""From the pieces of several files to one table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...series.tenors import tenor_of
from ..basis import PLAIN
from ..columns import (
    DESCRIPTIONS,
    EFFECTIVE_RATE_TOLERANCE,
    TEXT_COLUMNS,
    YIELD_BASIS,
    is_index,
    is_known,
)
from ..periods import annual_frequency, list_periods, month_name
from .options import Options, option
from .pieces import Piece
from .quoting import on_one_basis
from .sampling import this_month
from .units import holds_rate
from .vocabulary import EFFECTIVE, Meaning

# Two sources agree if they differ by no more than rounding does.
_RATE_TOLERANCE = 0.000051
_LEVEL_TOLERANCE = 0.0005


def merge(pieces: list[Piece], options: Options, decisions: list[str]) -> pd.DataFrame:
    """One column for each series, with a row for each period that some file lists."""
    in_file_order = all(piece.meaning.own_name for piece in pieces)
    pieces = _at_one_frequency(_with_rates_held(pieces, options, decisions), options, decisions)
    pieces = [
        replace(piece, values=piece.values[options.covers(piece.values.index)]) for piece in pieces
    ]
    pieces = [piece for piece in pieces if piece.values.notna().any()]
    if not pieces:
        raise InputError("No values are left in the period asked for. Check start, end and month.")
    pieces = _with_midpoints(pieces, options, decisions)

    names = dict.fromkeys(piece.meaning.column for piece in pieces)
    best = [piece for name in names for piece in _best(_named(pieces, name), decisions)]
    best, basis = on_one_basis(best, decisions)
    names.pop(YIELD_BASIS, None)
    columns = {name: _splice(_named(best, name), options, decisions) for name in names}
    table = pd.DataFrame(columns).sort_index()
    # A market's basis is kept even if it is plain, since its fit's may be another.
    if basis and (options.by_day or not basis.means(PLAIN)):
        table.loc[table.notna().any(axis="columns"), YIELD_BASIS] = str(basis)
        decisions.append(f"The yields are {basis.in_words}, as the column {YIELD_BASIS} records.")
    if "dividends" in table:
        table = _with_dividend_yield(table, pieces, decisions)

    effective = any(p.meaning.drawback == EFFECTIVE for p in _named(best, "policy_rate"))
    if effective and "policy_tolerance" not in table and "policy_tolerance" not in options.drop:
        known = table["policy_rate"].notna()
        table["policy_tolerance"] = np.where(known, EFFECTIVE_RATE_TOLERANCE, np.nan)
        decisions.append(
            f"policy_tolerance is {EFFECTIVE_RATE_TOLERANCE}, as policy_rate is an effective "
            "rate: moves of up to 12.5 basis points do not count as changes of policy."
        )
    return table if in_file_order else table[sorted(table.columns, key=_usual_place)]


def _named(pieces: list[Piece], column: str) -> list[Piece]:
    return [piece for piece in pieces if piece.meaning.column == column]


def _usual_place(column: str) -> tuple[float, float]:
    names = list(DESCRIPTIONS)
    if tenor := tenor_of(column):
        return names.index("wage_index"), tenor
    if column in names:
        return names.index(column), 0
    return len(names) + (not is_known(column)), tenor_of(column, "real_yield") or 0


def _with_rates_held(pieces: list[Piece], options: Options, decisions: list[str]) -> list[Piece]:
    """Carry the last of a list of changes on, to the next list or the end of the other data."""
    ends = [piece.values.last_valid_index().asfreq("M", "end") for piece in pieces]
    horizon = min(options.last_month or max(ends), this_month() - 1)
    starts = [
        piece.values.first_valid_index().asfreq("M", "end")
        for piece in pieces
        if "policy_rate" in piece.meaning.names
    ]
    held = []
    for piece, end in zip(pieces, ends, strict=True):
        until = min([horizon, *(start - 1 for start in starts if start >= end)])
        if piece.steps and until > end:
            months = pd.period_range(piece.values.index[0], until)
            piece = replace(piece, values=piece.values.reindex(months).ffill())
            decisions.append(
                f"{piece.origin}: the last rate, of {end}, is held to {until}. "
                "Check that the list of changes is up to date."
            )
        held.append(piece)
    return held


def _at_one_frequency(pieces: list[Piece], options: Options, decisions: list[str]) -> list[Piece]:
    annual = [piece for piece in pieces if piece.values.index.freqstr != "M"]
    monthly = [piece for piece in pieces if piece.values.index.freqstr == "M"]
    if annual and monthly and not options.annual:
        raise InputError(
            f"{annual[0].origin} is annual and {monthly[0].origin} is monthly. "
            f"Make an annual table with {option('annual', True)}, or give "
            f"{option('drop', annual[0].reference)}."
        )
    if not (annual or options.annual):
        return pieces
    month = options.month or (annual[0].values.index[0].month if annual else 12)
    for piece in annual:
        if (own := piece.values.index[0].month) != month:
            raise InputError(
                f"{piece.origin} has years that end in {month_name(own)}, and the table's end in "
                f"{month_name(month)}. Use one month for all, as in {option('month', own)}."
            )
    if monthly:
        decisions.append(f"Monthly series are taken in {month_name(month)} of each year.")

    def yearly(piece: Piece) -> Piece:
        values = piece.values[piece.values.index.month == month]
        return replace(piece, values=values.set_axis(values.index.asfreq(annual_frequency(month))))

    return [piece for piece in map(yearly, pieces) if len(piece.values)]


def _with_midpoints(pieces: list[Piece], options: Options, decisions: list[str]) -> list[Piece]:
    """Replace the limits of a target range by the policy rate midway between them."""
    lower, upper = _named(pieces, "policy_lower"), _named(pieces, "policy_upper")
    if not (lower or upper):
        return pieces
    rest = [p for p in pieces if p.meaning.column not in ("policy_lower", "policy_upper")]
    rate = replace((lower + upper)[0], meaning=Meaning("policy_rate"))
    if not (lower and upper):
        if _named(rest, "policy_rate"):
            raise InputError(
                f"{rate.origin} is one limit of a target range. Joined to a single target, it "
                "makes a step that never happened. Add the other limit, or give "
                f"{option('drop', rate.reference)}."
            )
        decisions.append(
            f"policy_rate is {rate.origin}, which is one limit of a target range. "
            "Add the other limit to get the midpoint."
        )
        return [*rest, replace(rate, values=_splice(lower + upper, options, decisions))]

    low, high = _splice(lower, options, decisions).align(_splice(upper, options, decisions))
    if (low > high).any():
        raise InputError(
            f"The lower limit of the target range is above the upper in {(low > high).idxmax()}. "
            "Check which column is which, and their units."
        )
    decisions.append(f"policy_rate is the midpoint of {lower[0].origin} and {upper[0].origin}.")
    return [*rest, replace(rate, values=((low + high) / 2).round(15), made_as="the midpoint")]


def _best(pieces: list[Piece], decisions: list[str]) -> list[Piece]:
    """The sources without a drawback, if any: averages are not joined to month-end values."""
    best = [piece for piece in pieces if not piece.meaning.drawback]
    if not best:
        return pieces
    for piece in pieces:
        if piece.meaning.drawback:
            decisions.append(
                f"{piece.origin} is not used, being {piece.meaning.drawback}: "
                f"{piece.meaning.column} comes from {', '.join(p.file for p in best)}."
            )
    return best


def _splice(pieces: list[Piece], options: Options, decisions: list[str]) -> pd.Series:
    """Join the sources of one column. Where they overlap they must agree, and the first is used."""
    name, joined = pieces[0].meaning.column, pieces[0].values
    for number, piece in enumerate(pieces[1:], start=1):
        joined, other = joined.align(piece.values)
        apart = differs(name, joined, other)
        if apart.any() and not options.prefer_first:
            period = apart.idxmax()
            rival = next(p for p in pieces[:number] if pd.notna(p.values.get(period)))
            raise InputError(
                f"{name} for {period} is {joined[period]} from {rival.origin} and "
                f"{other[period]} from {piece.origin}. Leave one out with "
                f"{option('drop', rival.reference)} or {option('drop', piece.reference)}, or "
                f"use the first where both have values: {option('prefer_first', True)}."
            )
        added = joined.index[joined.isna() & other.notna()]
        rescale = apart.any() and (is_index(name) or name == "dividends")
        if rescale:  # another base year or revision must not show as a jump at the join
            other = other * (joined / other).ffill().bfill()
        joined = joined.fillna(other)
        gives = f"adds {list_periods(added, None)}" if len(added) else "adds nothing"
        how = ", rescaled to meet the earlier source" if rescale and len(added) else ""
        decisions.append(f"{name}: {piece.origin} {gives}{how}.")
    return joined


def differs(name: str, first: pd.Series, second: pd.Series) -> pd.Series:
    if name in TEXT_COLUMNS:
        return first.notna() & second.notna() & (first.str.lower() != second.str.lower())
    allowed = _RATE_TOLERANCE if holds_rate(name) else _LEVEL_TOLERANCE * first.abs()
    return (first - second).abs() > allowed


def _with_dividend_yield(
    table: pd.DataFrame, pieces: list[Piece], decisions: list[str]
) -> pd.DataFrame:
    """Replace a year's dividends, in points of the index, by their yield."""
    dividends, table = table["dividends"], table.drop(columns="dividends")
    source = _named(pieces, "dividends")[0]
    if "dividend_yield" in table:
        decisions.append(f"{source.origin} is not used, as there is a dividend_yield.")
        return table
    as_yield = option("columns", {source.reference: "dividend_yield"})
    if_yield = f" If it is a yield, give {as_yield}." * bool(0 < dividends.max() < 15)
    if "equity_index" not in table:
        raise InputError(
            f"{source.origin} is an amount, which needs equity_index to become a yield. Add the "
            f"index or name its column, or give {option('drop', 'dividends')}.{if_yield}"
        )
    for price in _named(pieces, "equity_index"):
        ratios = (price.values / table["equity_index"]).dropna()
        if price.file == source.file and len(ratios) and not 0.9 < ratios.median() < 1.1:
            raise InputError(
                f"{source.origin} belongs to another index than equity_index, which is "
                f"{1 / ratios.median():.3g} times {price.origin}. Give "
                f"{option('drop', 'dividends')}, or leave out the other index with "
                f"{option('drop', _best(_named(pieces, 'equity_index'), [])[0].reference)}."
            )
    yields = dividends / table["equity_index"]
    if yields.notna().any() and not 0.004 < np.nanmedian(yields) < 0.15:
        raise InputError(
            f"{source.origin} over equity_index is typically {np.nanmedian(yields):.2%}, so it is "
            "not a year's dividends in points of that index. Leave it out with "
            f"{option('drop', 'dividends')}.{if_yield}"
        )
    decisions.append(f"dividend_yield is {source.origin}, a year's dividends, over equity_index.")
    return table.assign(dividend_yield=yields)
