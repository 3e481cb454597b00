"""Several columns of one table that could be the same series."""

from ..._errors import InputError
from ..columns import is_further, is_index
from .choosing import labels_by_heading, question
from .numbers import is_missing
from .options import Options, option, some
from .table import Column, Table
from .vocabulary import UNADJUSTED, Meaning, mentions

type Found = list[tuple[Column, Meaning]]


def without_outranked(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """Leave out a column that disagrees with one whose identity is surer."""
    kept = []
    by_series = _by_series(found)
    for column, meaning in found:
        surer = (
            other
            for other, its in by_series[meaning.column]
            if _outranks((other, its), (column, meaning), options) and _disagree(other, column)
        )
        if winner := next(surer, None):
            decisions.append(
                f"{table.grid.name}: {column.header!r} is left out, as {meaning.column} is "
                f"{winner.header!r}."
            )
        else:
            kept.append((column, meaning))
    return kept


def without_rivals(table: Table, found: Found, decisions: list[str]) -> Found:
    """Ask which is meant. Two columns of a plain table may yet agree, which merging finds out."""
    unsettled = {}
    for name, sources in _by_series(found).items():
        best = [pair for pair in sources if not pair[1].drawback] or sources
        first, *others = (column for column, _ in best)
        plain = not (table.by_rows or is_further(name) or len(others) > 1)
        if not plain and any(
            other.cells != first.cells if table.by_rows else _disagree(first, other)
            for other in others
        ):
            unsettled[name] = best
    settled = [pair for pair in found if pair[1].column not in unsettled]
    for name, sources in unsettled.items():
        rivals = [column for column, _ in sources]
        choose = option("columns", {table.reference(rivals[0]): name})
        could_be = f"{name} could be {some(column.header for column in rivals)}"
        # A table of a dozen currencies is still good for its prices and rates.
        if is_further(name) and settled and not any(meaning.given for _, meaning in sources):
            decisions.append(f"{table.grid.name}: {could_be}. To read one, give {choose}.")
            continue
        varied = {x: y for x, y in labels_by_heading(rivals).items() if len(y) > 1}
        # Picking by a label that is one series' own would lose all the other series.
        shared = {x: y for x, y in varied.items() if any(c.under(x) == y[0] for c, _ in settled)}
        if table.by_rows and (headings := shared if settled else varied):
            raise question(table, headings, f"has {len(rivals)} series that could be {name}")
        raise InputError(f"In {table.grid.name}, {could_be}. Say which it is, as in {choose}.")
    return settled


def _by_series(found: Found) -> dict[str, Found]:
    groups: dict[str, Found] = {}
    for pair in found:
        groups.setdefault(pair[1].column, []).append(pair)
    return groups


def _outranks(one: tuple[Column, Meaning], other: tuple[Column, Meaning], options: Options) -> bool:
    first, second = one[1], other[1]
    if first.given or second.given:
        return not second.given and not options.prefer_first
    if _is_change(*one) != _is_change(*other):
        return _is_change(*other)
    # A code for an average or an effective rate says itself that there may be a better source.
    return (first.by, second.by) == ("code", "name") and first.drawback in ("", UNADJUSTED)


def _is_change(column: Column, meaning: Meaning) -> bool:
    said = is_index(meaning.column) and mentions("yearly_change", column.description)
    return said or meaning.is_change


def _disagree(first: Column, second: Column) -> bool:
    pairs = zip(first.cells, second.cells, strict=True)
    return any(a != b and not (is_missing(a) or is_missing(b)) for a, b in pairs)
