"""Finding the table in a grid: its dates, headers and values, among titles and footnotes."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

from ..._support.errors import InputError
from ..tables import limits
from ..tables.dates import is_plain_number, looks_like_date, same_dates
from ..tables.grids import SPACES, Cell, Grid
from ..tables.numbers import is_missing, is_number
from .headers import at, groups, header_rows, labels_at, legend
from .options import Options
from .spelling import option
from .table import Column, Table, fold, text_of, with_distinct_headers
from .vocabulary import role_of

_DATE_HEADER = re.compile(
    r"\b(dates?|time|period|month|year|day|quarter|datum|fecha|data|jahr|monat|yyyy(mm|mmdd|q))\b"
)


def find_table(grid: Grid, options: Options) -> Table | None:
    """The table in `grid`, with its dates down a column or else along a row."""
    dated_by = {fold(key).split(":")[-1] for key, name in options.columns.items() if name == "date"}
    if (position := _date_position(grid, dated_by)) is not None:
        return _table(grid, position, check_other_dates=not dated_by)
    if len(grid.rows) > limits.COLUMNS or grid.delimiter == SPACES:
        return None
    rows = [list(column) for column in zip_longest(*grid.rows, fillvalue="")]
    turned = replace(grid, rows=rows, row_word="column")
    position = _date_position(turned, dated_by)
    if position is None or not (table := _table(turned, position, check_other_dates=not dated_by)):
        return None
    titles = [" ".join(text_of(cell) for cell in row if cell != "") for row in grid.rows[:position]]
    series = [x for x in table.columns if x.position > position or not x.is_empty]
    return replace(table, columns=series, preamble=titles + table.preamble, by_rows=True)


def _has_values(row: list[Cell], date_position: int) -> bool:
    return any(is_number(cell) for position, cell in enumerate(row) if position != date_position)


def _is_row_of_dates(row: list[Cell]) -> bool:
    texts = [text for cell in row[:20] if (text := text_of(cell))]
    spelled = sum(looks_like_date(text) and not is_plain_number(text) for text in texts)
    return spelled > max(3, len(texts) / 2)


def _date_position(grid: Grid, dated_by: set[str]) -> int | None:
    """The column that is named as the dates, else has spelled-out dates, else comes first."""
    filled = [row for row in grid.rows if sum(cell != "" for cell in row) > 1]
    sample = [row for row in filled[:: max(1, len(filled) // 100)] if any(map(is_number, row))]
    sample = [row for row in sample if not _is_row_of_dates(row)]
    ranks = {}
    first_filled = True
    for position in range(max(map(len, sample), default=0)):
        texts = [text for row in sample if (text := text_of(at(row, position)))]
        dates = [text for text in texts if looks_like_date(text)]
        headers = [fold(at(row, position)).replace("_", " ") for row in filled[:40]]
        chosen = any(fold(at(row, position)) in dated_by for row in filled[:40])
        named = any(_DATE_HEADER.search(header) for header in headers if len(header) < 25)
        spelled = 2 * sum(not is_plain_number(text) for text in dates) > len(dates)
        worded = [header for header in headers if header and not looks_like_date(header)]
        role = role_of(worded[-1]) if worded else ""
        if not chosen and (role == "vintage" or (role == "aside" and not first_filled)):
            continue  # such as the day of the last update
        # Prices can look like years or day numbers, so bare numbers need a header or first place.
        if dates and 2 * len(dates) >= len(sample) and (chosen or named or spelled or first_filled):
            ranks[position] = (chosen, len(set(dates)) > 1, spelled, named)
        first_filled = first_filled and not texts
    return max(ranks, key=ranks.__getitem__, default=None)


def _table(grid: Grid, position: int, *, check_other_dates: bool) -> Table | None:
    texts = [text_of(at(row, position)) for row in grid.rows]
    dated = [row for row, text in enumerate(texts) if looks_like_date(text)]
    if any(len(texts[row]) == 5 and texts[row].isdecimal() for row in dated):
        # Among day numbers, those before 1927 have fewer digits.
        dated = sorted({*dated, *(row for row, text in enumerate(texts) if text.isdecimal())})
    first = next((row for row in dated if _has_values(grid.rows[row], position)), None)
    if first is None:
        return None
    # Dated rows just above it are data too, with values that are missing or mistyped.
    for row in reversed(dated[: dated.index(first)]):
        if any(cell != "" for between in grid.rows[row + 1 : first] for cell in between):
            break
        first = row
    rows = [row for row in dated if row >= first]
    above_data = header_rows(grid, first, position)
    skipped = _undated_rows(grid, position, rows, above_data)
    _check_widths(grid, rows, above_data)

    footer = [row for row in grid.rows[rows[-1] + 1 :][:20] if not _has_values(row, position)]
    titles, spanning = legend(grid, above_data), groups(grid, above_data, position)
    columns = []
    for place in range(max(len(grid.rows[row]) for row in rows)):
        labels = labels_at(grid, above_data, place, position)
        columns.append(
            Column(
                place,
                (titles.get(labels[-1].text, []) if labels else []) + labels,
                [at(grid.rows[row], place) for row in rows],
                " ".join(text_of(at(row, place)) for row in footer).strip(),
                spanning[place],
            )
        )
    dates = columns.pop(position)
    above = grid.rows[: above_data[-1] if above_data else first]
    preamble = [
        " ".join(text_of(cell) for cell in row if cell != "")
        for number, row in enumerate(above)
        if number not in above_data or sum(cell != "" for cell in row) == 1
    ]
    table = Table(grid, rows, dates, with_distinct_headers(columns), preamble, skipped)
    if check_other_dates:
        _check_one_date_column(table)
    return _join_date_parts(table)


def _undated_rows(grid: Grid, position: int, rows: list[int], above_data: list[int]) -> list[int]:
    """Rows such as "Average" that may be skipped. A row that has lost its date may not."""
    headers = [grid.rows[row] for row in above_data]
    # The last row of a header of several may really be the first row of data.
    start = above_data[-1] if len(above_data) > 1 else rows[0]
    skipped = []
    for row in sorted(set(range(start, len(grid.rows))) - set(rows)):
        cells = grid.rows[row]
        text = text_of(at(cells, position))
        says_what_it_is = row < rows[0] and (text.endswith(":") or role_of(text))
        if says_what_it_is or (row > rows[0] and cells in headers):
            continue
        if not _has_values(cells, position):
            names = [cell for cell in cells if not is_missing(cell)]
            if rows[0] < row < rows[-1] and len(names) > 1 and _DATE_HEADER.fullmatch(fold(text)):
                raise InputError(
                    f"{grid.place(row)}: a second table starts here, with other headers. "
                    "Save each table in a file of its own."
                )
            continue
        broken = is_missing(text) or (len(text) < 25 and re.search(r"^\d|\d\d\D+\d\d", text))
        prose = grid.delimiter is not None and len(cells) != len(grid.rows[rows[0]])
        among_data = rows[0] < row < rows[-1] and not text.startswith("#")
        under_header = row < rows[0] and any(
            _DATE_HEADER.match(fold(at(header, position))) for header in headers[:-1]
        )
        if among_data or under_header or (broken and not prose):
            cause = f"{text!r} is not a date" if text else "there are values but no date"
            raise InputError(f"{grid.place(row)}: {cause}. Correct the date, or delete the row.")
        if row > rows[0]:
            skipped.append(row)
    return skipped


def _check_widths(grid: Grid, rows: list[int], above_data: list[int]) -> None:
    """A delimiter too many or too few would move values into other columns."""
    if grid.delimiter is None:
        return
    widths = [len(grid.rows[row]) for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    expected = len(grid.rows[above_data[-1]]) if above_data else usual
    short = sum(1 < width < min(expected, usual) for width in widths)
    never_pads = short > 2 and all(grid.rows[row][-1] != "" for row in rows)
    for number, (row, width) in enumerate(zip(rows, widths, strict=True)):
        too_many = any(cell != "" for cell in grid.rows[row][expected:])
        # Some programs leave off empty cells at the end, but then for a run of rows.
        alone = widths[max(number - 1, 0) : number + 2].count(width) == 1
        too_few = 1 < width < min(expected, usual) and alone and not never_pads
        if too_many or too_few or (grid.delimiter == SPACES and 1 < width < expected):
            hint = ", and put numbers that hold a comma in quotes" if grid.delimiter == "," else ""
            raise InputError(
                f"{grid.place(row)} has {width} cells where {expected} are expected. "
                f"Give every line one cell for each header{hint * too_many}."
            )


def _check_one_date_column(table: Table) -> None:
    """Series side by side, each with its own dates, must not be read against the first's."""
    for column in table.columns:
        texts = [text for cell in column.cells[:50] if (text := text_of(cell))]
        named = fold(column.header) in ("date", fold(table.dates.header))
        is_dates = all(looks_like_date(t) and (named or not is_plain_number(t)) for t in texts)
        if not is_dates or len(set(texts)) < 2 or column.role:
            continue
        pairs = zip(map(text_of, table.dates.cells), map(text_of, column.cells), strict=True)
        if not same_dates(*zip(*dict.fromkeys(pairs), strict=True)):
            raise InputError(
                f"{table.grid.name} has different dates in {table.dates.header!r} and in "
                f"{column.header!r}. If the first apply to all series, give "
                f"{option('columns', {table.key(table.dates.header): 'date'})}; if not, save "
                "each series with its dates in a file of its own."
            )


def _join_date_parts(table: Table) -> Table:
    """Make one date of the columns Year and Month or Quarter, and Day if there is one."""
    by_header = {fold(column.header): column for column in table.columns}
    if fold(table.dates.header) == "yyyyq":  # which would pass for a spreadsheet's day numbers
        quarters = [re.sub(r"(\d)$", r"Q\1", text_of(cell)) for cell in table.dates.cells]
        return replace(table, dates=replace(table.dates, cells=list(quarters)))
    within = next((name for name in ("month", "quarter", "period") if name in by_header), None)
    if fold(table.dates.header) != "year" or not within:
        return table
    parts = [table.dates, *(by_header[name] for name in (within, "day") if name in by_header)]
    rows = zip(*(map(text_of, part.cells) for part in parts), strict=True)
    cells: list[Cell] = ["-".join(texts) for texts in rows]
    if within == "quarter":
        cells = [re.sub(r"-(?=\d$)", "Q", str(cell)) for cell in cells]
    # The US Bureau of Labor Statistics lists the averages of years and half-years among months.
    cells = [re.sub(r"-(M13|S0\d)$", "", str(cell)) for cell in cells]
    if within != "month" and not all(looks_like_date(str(cell)) for cell in cells):
        return table
    dates = replace(table.dates, cells=cells)
    return replace(table, dates=dates, columns=[c for c in table.columns if c not in parts])
