"""Several columns of one table that could be the same series."""

from ..columns import is_further, is_index
from ..tables.numbers import is_missing
from .choosing import labels_by_heading, which_rows
from .options import Options
from .questions import Question
from .spelling import option, some
from .table import Column, Found, Table
from .vocabulary import Meaning, mention


def without_outranked(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """Leave out a column that disagrees with the one whose identity is surest."""
    losers = set()
    for name, sources in _by_series(found).items():
        winner, best = max(sources, key=lambda x: (x[1].given, -_is_change(*x), x[1].by == "code"))
        for column, meaning in sources:
            if _outranks((winner, best), (column, meaning), options) and _disagree(winner, column):
                losers.add((column, name))
                reason = f"{column.header!r} is left out, as {name} is {winner.header!r}"
                decisions.append(f"{table.grid.name}: {reason}.")
    return [(column, x) for column, x in found if (column, x.column) not in losers]


def without_rivals(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """Ask which is meant. Two columns of a plain table may yet agree, which merging finds out."""
    unsettled = {}
    for name, sources in _by_series(found).items():
        best = [pair for pair in sources if not pair[1].traits] or sources
        first, *others = (column for column, _ in best)
        take_turns = all(meaning.lapses for _, meaning in best)
        plain = not (table.by_rows or is_further(name) or len(others) > 1)
        if not (plain or take_turns) and any(
            other.cells != first.cells if table.by_rows else _disagree(first, other)
            for other in others
        ):
            unsettled[name] = best
    settled = [pair for pair in found if pair[1].column not in unsettled]
    for name, sources in unsettled.items():
        rivals = [column for column, _ in sources]
        could_be = f"{name} could be {some(column.header for column in rivals)}"
        choices = {f"{x.header!r}": {"columns": {table.reference(x): name}} for x in rivals[:5]}
        # A table of a dozen currencies is still good for its prices and rates.
        is_asked_for = options.market or any(meaning.given for _, meaning in sources)
        if is_further(name) and settled and not is_asked_for:
            first_choice = option("columns", {table.reference(rivals[0]): name})
            decisions.append(f"{table.grid.name}: {could_be}. To read one, give {first_choice}.")
            continue
        varied = labels_by_heading(rivals) if table.by_rows else {}
        # Picking by a label that is one series' own would lose all the other series.
        shared = {x: y for x, y in varied.items() if any(c.under(x) == y[0] for c, _ in settled)}
        cause = f"has {len(rivals)} series that could be {name}"
        raise which_rows(table, shared if settled else varied, cause) or Question(
            f"In {table.grid.name}, {could_be}. Which is it?", choices
        )
    return settled


def _by_series(found: Found) -> dict[str, Found]:
    groups: dict[str, Found] = {}
    for pair in found:
        groups.setdefault(pair[1].column, []).append(pair)
    return groups


def _outranks(one: tuple[Column, Meaning], other: tuple[Column, Meaning], options: Options) -> bool:
    first, second = one[1], other[1]
    if first.given:
        return not (second.given or options.prefer_first)
    if _is_change(*one) != _is_change(*other):
        return _is_change(*other)
    # The code of an average or an effective rate says itself that a named source may be better.
    is_lesser = second.by == "tenor" or (second.by == "name" and first.traits <= {"unadjusted"})
    return first.by == "code" and is_lesser


def _is_change(column: Column, meaning: Meaning) -> bool:
    said = is_index(meaning.column) and mention("yearly_change", column.description)
    return bool(said) or meaning.is_change


def _disagree(first: Column, second: Column) -> bool:
    pairs = zip(first.cells, second.cells, strict=True)
    return any(a != b and not (is_missing(a) or is_missing(b)) for a, b in pairs)
