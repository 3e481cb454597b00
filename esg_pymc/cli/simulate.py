"""`esg simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError
from . import _options as options
from ._inputs import fits_from, history_from
from ._outputs import check_not_an_input


def simulate(
    fits: Annotated[
        list[str], typer.Argument(help="A fit file or a published set, or several to mix.")
    ],
    out: Annotated[Path, typer.Option(help="A netCDF file (.nc) or Zarr store (.zarr).")] = Path(
        "scenarios.nc"
    ),
    paths: Annotated[int, typer.Option(help="Number of scenarios.")] = 10_000,
    years: Annotated[float, typer.Option(help="The horizon.")] = 30,
    seed: options.Seed = None,
    parameter_uncertainty: Annotated[
        bool, typer.Option(help="Give each path its own posterior draw.")
    ] = True,
    weights: Annotated[
        str, typer.Option(help="For several fits: evidence, equal, or like m1=1,m4=3.")
    ] = "evidence",
    data: Annotated[
        str | None, typer.Option(help="Start from the end of this history, without refitting.")
    ] = None,
    last: options.Last = None,
    month: options.Month = None,
    assumptions: Annotated[
        Path | None, typer.Option(help="A TOML file of views, starting values and stresses.")
    ] = None,
    variables: Annotated[
        str | None, typer.Option(help="Keep only these, such as cpi,zero_rate.")
    ] = None,
    annual: Annotated[bool, typer.Option("--annual", help="Keep one step a year.")] = False,
    threads: Annotated[int | None, typer.Option(help="By default one on each core.")] = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Generate scenarios, and write them in chunks."""
    from ..scenarios.simulation import simulate as simulate_fits

    if data is None and (last or month):
        raise InputError("--to and --month choose from the history of --data. Give that too.")
    check_not_an_input(out, *fits, data)
    named = fits_from(fits)
    with simulate_fits(
        named if len(named) > 1 else next(iter(named.values())),
        paths=paths,
        years=years,
        seed=seed,
        parameter_uncertainty=parameter_uncertainty,
        weights=options.weights(weights, "--weights"),
        history=None if data is None else history_from(data, last=last, month=month),
        assumptions=assumptions,
        variables=None if variables is None else options.items(variables),
        annual=annual,
        out=out,
        scheduler=scheduler,
        threads=threads,
        progress=not quiet,
    ) as scenarios:
        if len(named) > 1:
            shares = json.loads(scenarios.attrs["weights"])
            print("Weights:", ", ".join(f"{name} {share:.3f}" for name, share in shares.items()))
        first, final = scenarios["date"].dt.strftime("%Y-%m").values[[0, -1]]
        print(
            f"Wrote {paths:,} scenarios of {scenarios.attrs['model']} from {first} to {final} to "
            f"{out}. Seed {scenarios.attrs['seed']}."
        )
