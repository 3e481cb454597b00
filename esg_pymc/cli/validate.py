"""`esg validate`: a scenario file against acceptance criteria."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from .._errors import InputError
from .._files import check_writable
from ._history import history_from

if TYPE_CHECKING:
    import pandas as pd


def validate(
    scenarios: Annotated[
        Path | None, Argument(help="A file or store written by `esg simulate`.")
    ] = None,
    criteria: Annotated[
        list[str] | None,
        Option(help="plausibility (the default), academy-2005 or a TOML file. May be repeated."),
    ] = None,
    data: Annotated[
        str | None, Option(help="A history to compare with: a data set's name or a file.")
    ] = None,
    out: Annotated[Path | None, Option(help="Also write the results to this CSV file.")] = None,
    copy_to: Annotated[
        Path | None, Option(help="Test nothing, but copy the shipped criteria here to edit.")
    ] = None,
) -> None:
    """Test scenarios against acceptance criteria. The exit status is 1 if any fails."""
    from ..evaluation.acceptance import validation
    from ..evaluation.acceptance.criteria import copy_criteria
    from ..scenarios.files import load_scenarios

    criteria = criteria or ["plausibility"]
    if copy_to is not None:
        if scenarios or data or out or len(criteria) > 1:
            raise InputError("--copy-to copies one set of criteria. Give it with --criteria only.")
        print(f"Wrote {copy_criteria(criteria[0], copy_to)}. Edit it, and pass it to --criteria.")
        return
    if scenarios is None:
        raise InputError("Name the scenarios to test, as in: esg validate scenarios.nc")
    if out is not None and check_writable(out).suffix.lower() != ".csv":
        raise InputError(f"The results are written as CSV. End the name {out} with .csv.")

    with load_scenarios(scenarios) as loaded:
        table = validation.validate(loaded, criteria, history_from(data) if data else None)
    if out is not None:
        _write(table, out)
    _show(table)
    passed, failed = (table["result"].eq(word).sum() for word in (validation.PASS, validation.FAIL))
    print(f"{passed} passed, {failed} failed, {len(table) - passed - failed} not applicable.")
    if failed or not passed:
        raise Exit(1)


def _write(table: "pd.DataFrame", path: Path) -> None:
    import pyarrow as pa

    from ..scenarios.export.tables import write_table

    plain = table.astype(dict.fromkeys(table.select_dtypes("str"), object))
    write_table([pa.Table.from_pandas(plain, preserve_index=False)], path, {})


def _show(table: "pd.DataFrame") -> None:
    """One line for each result, under the name of its criterion."""
    width = table["variable"].str.len().max()
    for name, rows in table.groupby("criterion", sort=False):
        print(name)
        for row in rows.itertuples():
            when = f"year {row.years:g}" if row.years > 0 else ""
            if row.result == "not applicable":
                figures = "not applicable."
            else:
                word = "pass" if row.result == "pass" else "FAIL"
                # More digits where five would make the value look equal to its bound.
                digits = 10 if f"{row.value:.5g}" in row.required.replace(",", "").split() else 5
                figures = f"{word} {row.value:10.{digits}g}  (required {row.required})"
            print(f"  {row.variable:{width}}  {when:8}  {figures} {row.note}".rstrip())
