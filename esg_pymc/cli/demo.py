"""`esg demo`."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._support.arguments import whole_number
from .._support.errors import EsgWarning, InputError
from . import _options as options
from ._default_names import protect_other_results
from .compare import comparison_text

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from ..inference.fit import Fit
    from ..models.model import Model

_YEARS = 30
# Monthly paths of M6 take 100 kB each, and the demo is to stay small.
_SAVED_PATHS = 250
_CHARTED = (
    "inflation",
    "short_rate",
    "zero_rate_10y",
    "equity_index",
    "corporate_spread_baa",
    "property_index",
)


def demo(
    context: typer.Context,
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("esg-demo"),
    models: Annotated[
        str, typer.Option(help="The monthly models to compare with M6, on us_monthly.")
    ] = "m1,m2,m3,m4,m5",
    paths: Annotated[
        int, typer.Option(help=f"Number of scenarios. The first {_SAVED_PATHS} are saved.")
    ] = 10_000,
    seed: Annotated[int, typer.Option(help="For the fits and the scenarios.")] = 1,
    quiet: options.Quiet = False,
) -> None:
    """Fit and simulate M6 on US markets, compare it with other models, and write a report."""
    from ..history.datasets import load_dataset
    from ..models.catalog import model_class
    from ..report.document.writing import write_report
    from ..simulation.simulating import MAX_PATHS

    compared = {name: model_class(name)() for name in [*options.items(models.lower()), "m6"]}
    if any(model.steps_per_year != 12 for model in compared.values()):
        raise InputError("The demo is of monthly models. For an annual one, use `esg fit`.")
    whole_number("paths", paths, most=MAX_PATHS)
    protect_other_results(context, out)
    folder, progress = out.expanduser(), not quiet
    folder.mkdir(parents=True, exist_ok=True)

    with warnings.catch_warnings():
        print("A model's first run also compiles it, which is done only once.")
        print("\nM6 on us_markets: rates, inflation, equities, credit, property and wages.")
        fit = _fit(compared["m6"], load_dataset("us_markets"), seed, progress)
        fit.save(folder / "m6.nc")
        print(f"  Saved to {folder / 'm6.nc'}.")
        scenarios = _simulate(fit, folder, paths, seed)

        comparison = None
        if len(compared) > 1:
            # Evidence compares only models of the same series, so M6 is fitted again.
            print("\nThe models to compare, on us_monthly.")
            history = load_dataset("us_monthly")
            fits = {name: _fit(model, history, seed, progress) for name, model in compared.items()}
            comparison = _compare(fits, progress)

        print("\nWriting the report on M6. Open it in a browser:", flush=True)
        file = folder / "report.html"
        print(write_report(fit, file, scenarios=scenarios, comparison=comparison).resolve())


def _fit(model: "Model", history: "pd.DataFrame", seed: int, progress: bool) -> "Fit":
    from ..inference.fitting import fit

    made = fit(model, history, seed=seed, progress=progress)
    print(f"  {repr(made).strip('<>')}.", flush=True)
    # The models share the data, and a note on them is worth reading once.
    for note in made.notes:
        warnings.filterwarnings("ignore", re.escape(note), EsgWarning)
    return made


def _simulate(fit: "Fit", folder: Path, paths: int, seed: int) -> "xr.Dataset":
    """Save the first scenarios month by month. All are charted and returned, in annual steps."""
    from ..report.fans import fan_chart
    from ..report.style import save
    from ..simulation.simulating import simulate

    file, chart = folder / "m6-scenarios.nc", folder / "m6-fan-chart.png"
    saved = min(paths, _SAVED_PATHS)
    simulate(fit, paths=saved, years=_YEARS, seed=seed, out=file).close()
    scenarios = simulate(fit, paths=paths, years=_YEARS, seed=seed, annual=True)
    save(fan_chart(scenarios, fit.history, _CHARTED), chart)
    print(
        f"  {paths:,} scenarios of {_YEARS} years are drawn in {chart}, and {saved:,} saved to "
        f"{file} ({file.stat().st_size / 1e6:,.0f} MB).",
        flush=True,
    )
    return scenarios


def _compare(fits: "dict[str, Fit]", progress: bool) -> "pd.DataFrame":
    from ..inference.evidence.comparison import compare

    table = compare(fits, progress=progress)
    shown = comparison_text(table[["parameters", "log_evidence", "log_bayes_factor", "flag"]])
    print(f"\nThe evidence for each model. The best has a log Bayes factor of 0.\n{shown}")
    return table
