"""`esg compare`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import _options as options
from ._inputs import fits_from
from ._outputs import check_table, write_table

if TYPE_CHECKING:
    import pandas as pd


def compare(
    fits: Annotated[list[str], typer.Argument(help="Fit files of the same data.")],
    method: Annotated[
        str, typer.Option(help="bridge, smc to check it, or loo for stacking weights.")
    ] = "bridge",
    model_priors: Annotated[
        str, typer.Option(help="uniform, penalised, or like m1=1,m4=3.")
    ] = "uniform",
    components: Annotated[
        bool, typer.Option("--components", help="Also rank each component.")
    ] = False,
    parameter_priors: Annotated[
        str | None, typer.Option(help="Also refit and rank under this set, such as paper.")
    ] = None,
    out: options.Table = None,
    seed: Annotated[int, typer.Option(help="For the Monte Carlo estimates.")] = 0,
    quiet: options.Quiet = False,
) -> None:
    """Rank models by their marginal likelihood, or by cross-validation."""
    import pandas as pd

    from ..inference.evidence.comparison import compare as compare_fits

    check_table(out, *fits)
    named = fits_from(fits)
    shared: dict[str, Any] = {
        "method": method,
        "components": components,
        "seed": seed,
        "progress": not quiet,
    }
    shared["model_priors"] = options.weights(model_priors, "--model-priors")
    table = compare_fits(named, **shared)
    if parameter_priors:
        other = compare_fits(named, parameter_priors=parameter_priors, **shared)
        table = pd.concat({"as fitted": table, parameter_priors: other}, names=["priors"])
    print(comparison_text(table))
    write_table(table, out)


def comparison_text(table: "pd.DataFrame") -> str:
    shown = table.drop(columns=["bayes_factor", "flag"], errors="ignore")
    if table["flag"].any():
        shown["flag"] = ["in doubt" if flag else "" for flag in table["flag"]]
    chances = dict.fromkeys(["prior", "probability", "weight"], "{:.3g}".format)
    return shown.to_string(float_format="{:.2f}".format, formatters=chances)
