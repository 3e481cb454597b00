"""`esg demo`."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._arguments import whole_number
from .._errors import EsgWarning, InputError
from . import _options as options
from .compare import comparison_text

if TYPE_CHECKING:
    import pandas as pd

    from ..inference.record import Fit
    from ..models.core.model import Model

_DATA, _YEARS, _SIMULATED = "us_monthly", 30, 2


def demo(
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("esg-demo"),
    models: Annotated[
        str, typer.Option(help="Monthly models. The last two are simulated, and the last reported.")
    ] = "m1,m2,m3,m4,m5",
    paths: Annotated[int, typer.Option(help="Number of scenarios.")] = 10_000,
    seed: Annotated[int, typer.Option(help="For the fits and the scenarios.")] = 1,
    quiet: options.Quiet = False,
) -> None:
    """Fit, compare and simulate the monthly models on US data, and write a report."""
    from ..history.datasets import load_dataset
    from ..inference.evidence.comparison import compare
    from ..models.presets.catalog import model_class
    from ..report.document.writing import write_report
    from ..report.fans import fan_chart
    from ..report.style import save
    from ..scenarios.opening import load_scenarios
    from ..scenarios.simulation import MAX_PATHS, simulate

    chosen = {name: model_class(name)() for name in options.items(models.lower())}
    if {model.steps_per_year for model in chosen.values()} != {12}:
        raise InputError("The demo is of monthly models. For an annual one, use `esg fit`.")
    whole_number("paths", paths, most=MAX_PATHS)
    out = out.expanduser()
    out.mkdir(parents=True, exist_ok=True)
    history = load_dataset(_DATA)

    print(f"Fitting to {_DATA}. A model's first fit also compiles it, which is done only once.")
    fits = _fit_each(chosen, history, seed, out, quiet)
    comparison = compare(fits, progress=not quiet) if len(fits) > 1 else None
    if comparison is not None:
        print(f"\nThe evidence for each model:\n{comparison_text(comparison)}")

    print(f"\nSimulating {paths:,} scenarios of {_YEARS} years.")
    for name, fit in list(fits.items())[-_SIMULATED:]:
        file, chart = out / f"{name}-scenarios.nc", out / f"{name}-fan-chart.png"
        with simulate(
            fit, paths=paths, years=_YEARS, seed=seed, out=file, progress=not quiet
        ) as made:
            save(fan_chart(made, history), chart)
        print(f"{fit.model.name}: {file} ({file.stat().st_size / 1e6:,.0f} MB), and {chart}.")

    print(f"\nWriting the report on {fit.model.name}. Open it in a browser:", flush=True)
    with load_scenarios(file) as scenarios:
        report = write_report(fit, out / "report.html", scenarios=scenarios, comparison=comparison)
    print(report.resolve())


def _fit_each(
    models: "dict[str, Model]", history: "pd.DataFrame", seed: int, out: Path, quiet: bool
) -> "dict[str, Fit]":
    from ..inference.fitting import fit

    fits = {}
    with warnings.catch_warnings():
        for name, model in models.items():
            fits[name] = fit(model, history, seed=seed, progress=not quiet)
            fits[name].save(out / f"{name}.nc")
            print(f"{repr(fits[name]).strip('<>')}. Saved to {out / name}.nc.", flush=True)
            # The models share the data, and a note on them is worth reading once.
            for note in fits[name].notes:
                warnings.filterwarnings("ignore", re.escape(note), EsgWarning)
    return fits
