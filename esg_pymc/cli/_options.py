"""Options that several commands share, and turning them into objects."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from ..inference.record import Fit
    from ..models.model import Model

Seed = Annotated[int | None, typer.Option(help="Makes the run repeatable. By default a fresh one.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress bar.")]
Data = Annotated[str, typer.Option(help="A bundled data set (us_monthly, us_annual) or your file.")]
First = Annotated[str | None, typer.Option("--from", help="First date to use, such as 1990-01.")]
Last = Annotated[str | None, typer.Option("--to", help="Last date to use.")]
Month = Annotated[
    int | None, typer.Option(help="Take a monthly history at this month of each year.")
]
Priors = Annotated[str, typer.Option(help="A set of priors (default, paper) or a TOML file.")]
Draws = Annotated[int, typer.Option(help="Draws kept from each chain.")]
Tune = Annotated[int, typer.Option(help="Tuning steps of each chain.")]
Chains = Annotated[int, typer.Option(help="Number of chains.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
]
Options = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Any other argument of the model, such as bootstrap=true or inflation=m1.",
    ),
]


def model_from(name: str, priors: str, settings: list[str] | None, **given: Any) -> "Model":
    """The named model. A setting whose value names a model takes that model's piece."""
    import dataclasses

    from .._errors import unknown_name
    from ..models.catalog import MODELS, model_class

    kind = model_class(name)
    options = {key: value for key, value in given.items() if value is not None}
    for key, text in (pair(setting, "--set") for setting in settings or ()):
        key = key.replace("-", "_")
        donor = MODELS.get(text)
        options[key] = getattr(donor(), key, text) if donor else _value(text)
    valid = [field.name for field in dataclasses.fields(kind)]
    for key in options:
        if key not in valid:
            raise unknown_name(f"option of {name}", key, valid)
    return kind(**{"priors": priors} | options)


def chosen_history(
    data: str, first: str | None, last: str | None, month: int | None
) -> "pd.DataFrame":
    from ..history.annual import to_annual
    from ._history import history_from

    history = history_from(data)
    try:
        history = history.loc[first:last]
    except (KeyError, ValueError, TypeError) as error:
        raise InputError("Write the dates of --from and --to like 1990-01, or 1990.") from error
    return history if month is None else to_annual(history, month)


def fit_from(name_or_path: str) -> "Fit":
    """A saved fit, or a published set."""
    from ..inference.published import published
    from ..inference.storage import load_fit
    from ..models.published import published_names

    path = Path(name_or_path)
    if name_or_path in published_names() or not (path.suffix or path.exists()):
        return published(name_or_path)
    return load_fit(path)


def fits_from(names_or_paths: list[str]) -> "dict[str, Fit]":
    """Fits named by their files' stems, or by their whole paths if two stems are alike."""
    if len(set(names_or_paths)) < len(names_or_paths):
        raise InputError("The same fit is given twice. Give each once.")
    stems = [Path(each).stem for each in names_or_paths]
    names = stems if len(set(stems)) == len(stems) else names_or_paths
    return {name: fit_from(each) for name, each in zip(names, names_or_paths, strict=True)}


def check_not_an_input(out: Path, *inputs: str | Path | None) -> None:
    if any(each is not None and Path(each).resolve() == out.resolve() for each in inputs):
        raise InputError(f"{out} is an input, and would be overwritten. Give --out another name.")


def weights_from(text: str, option: str) -> str | dict[str, float]:
    """A word as it is, or weights written as ``m1=1,m4=3``."""
    if "=" not in text:
        return text
    try:
        return {name: float(x) for name, x in (pair(each, option) for each in text.split(","))}
    except ValueError as error:
        raise InputError(f"Write {option} like m1=1,m4=3, not {text!r}.") from error


def pair(text: str, option: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"Write {option} as NAME=VALUE, not {text!r}.")
    return name.strip(), value.strip()


def _value(text: str) -> Any:
    """A number, truth value or list as TOML spells it; anything else is text."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
