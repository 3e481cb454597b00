"""`esg estimate`, `esg residuals` and `esg graphs`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._files import check_writable, replacing
from . import _options as options

if TYPE_CHECKING:
    import pandas as pd

Table = Annotated[Path | None, typer.Option(help="Also write the table to this CSV file.")]


def estimate(
    model: Annotated[str, typer.Argument(help="m1 to m5, wilkie, south-africa or graphical.")],
    data: options.Data,
    recursive: Annotated[
        bool, typer.Option("--recursive", help="Over growing and shrinking windows.")
    ] = False,
    least_years: Annotated[int, typer.Option(help="The shortest of those windows.")] = 25,
    every: Annotated[int, typer.Option(help="Years between those windows.")] = 1,
    priors: Annotated[str, typer.Option(help="A TOML file that fixes parameters.")] = "default",
    first: options.First = None,
    last: options.Last = None,
    month: options.Month = None,
    settings: options.Options = None,
    out: Table = None,
    quiet: options.Quiet = False,
) -> None:
    """Estimate a model by maximum likelihood, with standard errors."""
    from ..evaluation.likelihood import maximum_likelihood
    from ..evaluation.stability import recursive_estimates

    _check_output(out, data, priors)
    chosen = options.model_from(model, priors, settings)
    history = options.chosen_history(data, first, last, month)
    if recursive:
        table = recursive_estimates(
            chosen, history, least_years=least_years, every=every, progress=not quiet
        )
        print(table.to_string(float_format="{:.4g}".format))
    else:
        print(result := maximum_likelihood(chosen, history))
        table = result.table
    _write(table, out)


def residuals(
    fit: Annotated[str, typer.Argument(help="A fit file, or a published set.")],
    data: Annotated[
        str | None, typer.Option(help="Test on this data set or file, not the fit's own.")
    ] = None,
    month: options.Month = None,
    lags: Annotated[int | None, typer.Option(help="For the Ljung-Box and ARCH tests.")] = None,
    out: Table = None,
) -> None:
    """Test a fit's residuals for independence and normality, and its series for stationarity."""
    from ..evaluation.residuals import residual_tests

    _check_output(out, fit, data)
    history = None if data is None else options.chosen_history(data, None, None, month)
    table = residual_tests(options.fit_from(fit), lags=lags, history=history)
    print(table.T.to_string(float_format="{:.3f}".format))
    _write(table, out)


def graphs(
    data: options.Data,
    series: Annotated[str | None, typer.Option(help="Such as inflation,long_rate.")] = None,
    level: Annotated[float | None, typer.Option(help="The cut for simultaneous p-values.")] = None,
    first: options.First = None,
    last: options.Last = None,
    month: options.Month = None,
    seed: Annotated[int, typer.Option(help="For the probabilities of over six series.")] = 0,
    out: Table = None,
) -> None:
    """Compare the graphs that each criterion selects for the graphical model."""
    from ..evaluation.graphs import compare_graphs

    _check_output(out, data)
    history = options.chosen_history(data, first, last, month)
    print(result := compare_graphs(history, series=series, level=level, seed=seed))
    _write(result.table, out)


def _check_output(out: Path | None, *inputs: str | None) -> None:
    if out:
        options.check_not_an_input(check_writable(out), *inputs)


def _write(table: "pd.DataFrame", out: Path | None) -> None:
    from ..scenarios.export.tables import inert

    if out:
        with replacing(out) as draft:
            table.rename(index=lambda x: inert(str(x))).to_csv(draft)
