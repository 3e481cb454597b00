"""From the pieces of several files to one table."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ..basis import PLAIN
from ..columns import (
    EFFECTIVE_RATE_TOLERANCE,
    SERIES_NOTES,
    TEXT_COLUMNS,
    YIELD_BASIS,
    is_index,
    usual_place,
)
from ..periods import annual_frequency, gaps_in, list_periods, month_name
from .conventions import on_one_basis, with_notes
from .dividends import with_dividend_yield
from .options import Options
from .piece import Piece
from .questions import Question
from .sampling import this_month
from .spelling import option
from .vocabulary import Meaning

# Two sources agree if they differ by no more than rounding does.
_RATE_TOLERANCE = 0.000051
_LEVEL_TOLERANCE = 0.0005
# A month's average yield is typically nearer than this to its last.
_SAME_BOND = 0.001


def merge(pieces: list[Piece], options: Options, decisions: list[str]) -> pd.DataFrame:
    """One column for each series, with a row for each period that some file lists."""
    in_file_order = all(piece.meaning.own_name for piece in pieces)
    pieces = _at_one_frequency(_with_rates_held(pieces, options, decisions), options, decisions)
    pieces = [replace(x, values=x.values[options.covers(x.values.index)]) for x in pieces]
    if not (pieces := [piece for piece in pieces if len(piece.known)]):
        raise InputError("No values are left in the period asked for. Check start, end and month.")
    pieces = _with_midpoints(pieces, options, decisions)

    best = [piece for each in _by_column(pieces).values() for piece in _best(each, decisions)]
    best, basis = on_one_basis(best, decisions)
    sources = _by_column(best)
    table = pd.DataFrame({name: _splice(x, options, decisions) for name, x in sources.items()})
    table = table.sort_index()
    if "dividends" in table:
        table = with_dividend_yield(table, pieces, decisions)
    # A market's basis is kept even if it is plain, since its fit's may be another.
    if basis and (options.market or not basis.means(PLAIN)):
        table.loc[table.notna().any(axis="columns"), YIELD_BASIS] = str(basis)
        decisions.append(f"The yields are {basis.in_words}, as the column {YIELD_BASIS} records.")
    table = table if SERIES_NOTES in options.drop else with_notes(table, best)

    rates = sources.get("policy_rate", [])
    lapsing = next((piece for piece in rates if piece.meaning.lapses), None)
    if options.fill_gaps and lapsing and len(gaps_in(table["policy_rate"])) > 12:
        raise InputError(f"{lapsing.origin} lapsed for years. Add the ECB's MRR_MBR for them.")
    effective = any("effective" in x.meaning.traits for x in rates)
    if effective and "policy_tolerance" not in table and "policy_tolerance" not in options.drop:
        table.loc[table["policy_rate"].notna(), "policy_tolerance"] = EFFECTIVE_RATE_TOLERANCE
        decisions.append(
            f"policy_tolerance is {EFFECTIVE_RATE_TOLERANCE}, as policy_rate is an effective "
            "rate: moves of up to 12.5 basis points do not count as changes of policy."
        )
    return table if in_file_order else table[sorted(table.columns, key=usual_place)]


def _by_column(pieces: list[Piece]) -> dict[str, list[Piece]]:
    groups: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        groups[piece.name].append(piece)
    return groups


def _with_rates_held(pieces: list[Piece], options: Options, decisions: list[str]) -> list[Piece]:
    """Carry the last of a list of changes on, to the next list or the end of the other data."""
    ends = [piece.values.last_valid_index().asfreq("M", "end") for piece in pieces]
    horizon = min(options.last_month if options.end else max(ends), this_month() - 1)
    rates = [piece.values for piece in pieces if "policy_rate" in piece.meaning.names]
    starts = [values.first_valid_index().asfreq("M", "end") for values in rates]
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
        held.append(_without_lapses(piece) if piece.meaning.lapses else piece)
    return held


def _without_lapses(piece: Piece) -> Piece:
    values = piece.values.reindex(pd.period_range(piece.values.index[0], piece.values.index[-1]))
    for first, last in piece.meaning.lapses:
        values.loc[first:last] = np.nan
    return replace(piece, values=values)


def _at_one_frequency(pieces: list[Piece], options: Options, decisions: list[str]) -> list[Piece]:
    annual = [piece for piece in pieces if piece.values.index.freqstr != "M"]
    monthly = [piece for piece in pieces if piece.values.index.freqstr == "M"]
    if annual and monthly and not options.annual:
        references = [piece.reference for piece in annual]
        raise Question(
            f"{annual[0].origin} is annual and {monthly[0].origin} is monthly. Which is wanted?",
            {"A monthly table": {"drop": references}, "An annual table": {"annual": True}},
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
    years = annual_frequency(month)
    in_month = [piece.values[piece.values.index.month == month] for piece in pieces]
    return [replace(x, values=y.asfreq(years)) for x, y in zip(pieces, in_month, strict=True)]


def _with_midpoints(pieces: list[Piece], options: Options, decisions: list[str]) -> list[Piece]:
    """Replace the limits of a target range by the policy rate midway between them."""
    sources = _by_column(pieces)
    lower, upper = sources["policy_lower"], sources["policy_upper"]
    if not (lower or upper):
        return pieces
    rest = [p for p in pieces if p.meaning.column not in ("policy_lower", "policy_upper")]
    rate = replace((lower + upper)[0], meaning=Meaning("policy_rate"))
    if not (lower and upper):
        if sources["policy_rate"]:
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
    return [*rest, replace(rate, values=((low + high) / 2).round(15))]


def _best(pieces: list[Piece], decisions: list[str]) -> list[Piece]:
    """The sources without a drawback, if any: averages are not joined to month-end values."""
    best = next((piece for piece in pieces if not piece.meaning.traits), None)
    used = []
    for piece in pieces:
        meaning = piece.meaning
        if not (best and meaning.traits) or meaning.own_name or _stands_beside(piece, best):
            used.append(piece)
        else:
            decisions.append(
                f"{piece.origin} is not used, being {meaning.drawbacks}: {meaning.column} comes "
                f"from {best.table.grid.file}."
            )
    return used


def _stands_beside(piece: Piece, best: Piece) -> bool:
    """Whether `best` is an earlier copy of it, or a bare tenor that may be another bond's yield."""
    ours, theirs = piece.values.dropna().align(best.values.dropna(), join="inner")
    if best.meaning.by == "tenor" and piece.meaning.by == "code":
        return not abs((ours - theirs).median()) < _SAME_BOND
    return len(ours) > 2 and differs(piece.name, ours, theirs).mean() < 0.25


def _splice(pieces: list[Piece], options: Options, decisions: list[str]) -> pd.Series:
    """Join the sources of one column. Where they overlap they must agree, and the first is used."""
    name, joined = pieces[0].name, pieces[0].values
    for number, piece in enumerate(pieces[1:], start=1):
        joined, other = joined.align(piece.values)
        apart = differs(name, joined, other)
        if apart.any() and not options.prefer_first:
            period = apart.idxmax()
            rival = next(p for p in pieces[:number] if pd.notna(p.values.get(period)))
            each = {"The first": {"drop": piece.reference}, "The second": {"drop": rival.reference}}
            raise Question(
                f"{name} for {period} is {joined[period]} from {rival.origin} and {other[period]} "
                f"from {piece.origin}. Which is right?",
                {**each, "The first, continued by the second": {"prefer_first": True}},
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
    allowed = _RATE_TOLERANCE if Options().holds_rate(name) else _LEVEL_TOLERANCE * first.abs()
    return (first - second).abs() > allowed
