"""The files that commands write."""

from pathlib import Path
from typing import TYPE_CHECKING

from .._support.drafts import replacing
from .._support.errors import InputError
from .._support.files import check_csv, inert

if TYPE_CHECKING:
    import pandas as pd


def check_not_an_input(out: Path, *inputs: str | Path | None) -> None:
    target = out.expanduser().resolve()
    if any(each is not None and Path(each).expanduser().resolve() == target for each in inputs):
        raise InputError(f"{out} is an input, and would be overwritten. Give --out another name.")


def check_table(out: Path | None, *inputs: str | Path | None) -> None:
    """Refuse the `--out` of a table, if it is given, before the work is done."""
    if out is not None:
        check_not_an_input(out, *inputs)
        check_csv(out)


def write_table(table: "pd.DataFrame", out: Path | None) -> None:
    """Write a table of results if `--out` is given. Its index is kept if it has a name."""
    if out is not None:
        flat = table.reset_index(drop=not any(table.index.names))
        with replacing(out) as draft:
            safe = flat.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
            safe.to_csv(draft, index=False, lineterminator="\n")
