"""`esg export`: a scenario file to the format or layout that another tool reads."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import InputError


def export(
    scenarios: Annotated[Path, Argument(help="A file or store written by `esg simulate`.")],
    out: Annotated[
        Path, Option(help="A .nc, .zarr, .parquet, .csv or .xlsx name, or a folder for airg.")
    ],
    layout: Annotated[str | None, Option(help="airg or lifelib.")] = None,
    variables: Annotated[
        list[str] | None, Option(help="The series to write, such as cpi,par_yield_10y.")
    ] = None,
    annual: Annotated[bool, Option("--annual", help="Write one step a year.")] = False,
    tenors: Annotated[
        list[str] | None, Option(help="The curve's tenors, such as 3m,1,5,10.")
    ] = None,
    kind: Annotated[str | None, Option(help="The curve: zero, par, forward or discount.")] = None,
    compounding: Annotated[
        str | None, Option(help="continuous, annual, semiannual, quarterly or monthly.")
    ] = None,
    bond_funds: Annotated[
        list[str] | None, Option(help="Add bond funds of these maturities, such as 5,10.")
    ] = None,
    discount_factors: Annotated[
        bool, Option("--discount-factors", help="Add discount factors at the cash return.")
    ] = False,
    subset: Annotated[int | None, Option(help="Keep this many representative scenarios.")] = None,
    subset_by: Annotated[str, Option(help="Rank them by equity or by rates.")] = "equity",
) -> None:
    """Write scenarios in the format or layout that another tool reads."""
    from ..scenarios.export import writing
    from ..scenarios.files import load_scenarios

    if out.expanduser().resolve() == scenarios.expanduser().resolve():
        raise InputError(f"The export would replace its own source, {out}. Give another --out.")
    with load_scenarios(scenarios) as loaded:
        written = writing.export(
            loaded,
            out,
            layout=layout,
            variables=_items(variables) if variables else None,
            annual=annual,
            tenors=_years("--tenors", tenors) if tenors else None,
            kind=kind,
            compounding=compounding,
            bond_funds=_years("--bond-funds", bond_funds or []),
            discount_factors=discount_factors,
            subset=subset,
            subset_by=subset_by,
        )
        print(f"Wrote {subset or loaded.sizes['scenario']:,} scenarios to {written}.")


def _items(options: list[str]) -> list[str]:
    """The values of an option that may be repeated, or list several with commas."""
    return [item.strip() for option in options for item in option.split(",") if item.strip()]


def _years(name: str, options: list[str]) -> list[float]:
    try:
        return [
            float(item[:-1]) / 12 if item.endswith("m") else float(item.removesuffix("y"))
            for item in map(str.lower, _items(options))
        ]
    except ValueError:
        raise InputError(
            f"{name} takes years or months, such as 3m,1,10y, not {','.join(options)!r}."
        ) from None
