"""`esg demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError, whole_number
from . import _options as options
from .compare import comparison_text

_DATA, _YEARS = "us_monthly", 30


def demo(
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("esg-demo"),
    models: Annotated[
        str, typer.Option(help="The monthly models to fit. The report is on the last.")
    ] = "m1,m2,m3,m4",
    paths: Annotated[int, typer.Option(help="Number of scenarios.")] = 10_000,
    seed: Annotated[int, typer.Option(help="For the fits and the scenarios.")] = 1,
    quiet: options.Quiet = False,
) -> None:
    """Fit, compare and simulate the monthly models on US data, and write a report."""
    from ..history.datasets import load_dataset
    from ..inference.comparison import compare
    from ..inference.fitting import fit
    from ..models.catalog import model_class
    from ..report.fans import fan_chart
    from ..report.style import save
    from ..scenarios.simulation import MOST_PATHS, simulate

    chosen = {name.strip().lower(): model_class(name.strip())() for name in models.split(",")}
    if any(model.steps_per_year != 12 for model in chosen.values()):
        raise InputError("The demo is of monthly models. For an annual one, use `esg fit`.")
    whole_number("paths", paths, most=MOST_PATHS)
    out = out.expanduser()
    out.mkdir(parents=True, exist_ok=True)
    history = load_dataset(_DATA)

    print(f"Fitting to {_DATA}. A model's first fit also compiles it, which is done only once.")
    fits = {}
    for name, model in chosen.items():
        fits[name] = fit(model, history, seed=seed, progress=not quiet)
        fits[name].save(out / f"{name}.nc")
        print(f"{repr(fits[name]).strip('<>')}. Saved to {out / name}.nc.")

    comparison = compare(fits, progress=not quiet) if len(fits) > 1 else None
    if comparison is not None:
        print(f"\nThe evidence for each model:\n{comparison_text(comparison)}")

    name = list(fits)[-1]
    file, chart = out / f"{name}-scenarios.nc", out / f"{name}-fan-chart.png"
    with simulate(
        fits[name], paths=paths, years=_YEARS, seed=seed, out=file, progress=not quiet
    ) as scenarios:
        save(fan_chart(scenarios, history), chart)
    print(f"\n{paths:,} scenarios of {_YEARS} years are in {file}, and their fan chart in {chart}.")
