"""The sections that hold views: on long runs, first years, volatilities and correlations."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ..._support.arguments import is_number, whole_number
from ..._support.errors import InputError, unknown_name
from ...series.entries import entries, number, series_value, table
from ...series.registry import GREAT_INFLATION, Registry

_LONGEST_PATH, _LARGEST_CORRELATION = 50, 0.95


@dataclass(frozen=True)
class MeanPath:
    """A series' mean in each of the first years: as given, or as the starting curve implies."""

    means: tuple[float, ...] = ()
    forward_years: int = 0
    fade_years: int = 5

    @property
    def years(self) -> int:
        return len(self.means) or self.forward_years

    def to_settings(self) -> dict[str, Any]:
        return {name: x for name, x in asdict(self).items() if x or name == "fade_years"}


def long_run_views(given: Any, registry: Registry) -> tuple[dict[str, float], dict[str, float]]:
    """Each view's mean, and the standard deviations of those that have one."""
    means, sds = {}, {}
    for name, view in table("long_run", given).items():
        if name not in registry.views:
            raise unknown_name("long-run view", name, registry.views)
        if name == GREAT_INFLATION:
            means[name] = _chance(name, view)
            continue
        if isinstance(view, Mapping):
            if table(name, view, ["mean", "sd"]).keys() != {"mean", "sd"}:
                raise InputError(
                    f"Write an uncertain view like {name} = {{mean = 0.02, sd = 0.005}}."
                )
            sds[name] = _deviation(f"The sd of {name}", view["sd"], name, registry, 0.1)
            view = view["mean"]
        means[name] = series_value(name, view, registry)
    return means, sds


def mean_paths(given: Any, registry: Registry) -> dict[str, MeanPath]:
    return {name: _mean_path(name, x, registry) for name, x in table("mean_path", given).items()}


def volatilities(given: Any, registry: Registry) -> dict[str, float]:
    found = {
        name: _deviation(f"The volatility of {name}", x, name, registry, 1)
        for name, x in table("volatility", given).items()
    }
    if refused := [name for name, x in found.items() if not x]:
        raise InputError(f"The volatility of {refused[0]} is 0. Give one above 0.")
    return found


def correlations(given: Any) -> dict[tuple[str, str], float]:
    found: dict[tuple[str, str], float] = {}
    for each in entries("correlations", given):
        view = table("each correlation", each, ["series", "value"])
        pair = view.get("series")
        is_pair = isinstance(pair, list | tuple) and len(pair) == 2 and pair[0] != pair[1]
        if not is_pair or "value" not in view:
            raise InputError(
                f"A correlation names two series and has a value, and this one is {view}. Write it "
                'like series = ["equity_return", "long_rate"] and value = -0.2.'
            )
        one, other = map(str, view["series"])
        if (one, other) in found or (other, one) in found:
            raise InputError(f"{one} and {other} have two correlations. Keep one.")
        found[one, other] = number(f"The correlation of {one} and {other}", view["value"])
        if abs(found[one, other]) > _LARGEST_CORRELATION:
            raise InputError(
                f"The correlation of {one} and {other} is {view['value']}. Give a decimal from "
                f"-{_LARGEST_CORRELATION} to {_LARGEST_CORRELATION}."
            )
    return found


def _chance(name: str, value: Any) -> float:
    if not is_number(value) or not 0 <= value < 1:
        raise InputError(f"{name} is a probability, and cannot be {value!r}. Write 0.1 for 10%.")
    return float(value)


def _deviation(what: str, value: Any, name: str, registry: Registry, most: float) -> float:
    if (given := number(what, value)) < 0:
        raise InputError(f"{what} is {value}, and cannot be negative. Remove the sign.")
    kind = registry.kind(name)
    if kind != "level" and given > (most if kind in ("change", None) else 0.1):
        raise InputError(f"{what} is {value}, which looks like percent. Write 0.01 for 1%.")
    return given


def _mean_path(name: str, given: Any, registry: Registry) -> MeanPath:
    what = f"the mean_path of {name}"
    path = given if isinstance(given, Mapping) else {"means": given}
    path = table(what, path, ["means", "forward_years", "fade_years"])
    if isinstance(given, str) or ("means" in path) == ("forward_years" in path):
        raise InputError(
            f"Write {what} as a mean for each year, such as [0.04, 0.03], or for the forward curve "
            "as {forward_years = 5}."
        )
    fade = whole_number("fade_years", path.get("fade_years", MeanPath.fade_years), 0, _LONGEST_PATH)
    if "forward_years" in path:
        years = whole_number("forward_years", path["forward_years"], 1, _LONGEST_PATH)
        return MeanPath((), years, fade)
    means = entries(what.capitalize(), path["means"])
    if not 1 <= len(means) <= _LONGEST_PATH:
        raise InputError(f"Give {what} for 1 to {_LONGEST_PATH} years, not {len(means)}.")
    return MeanPath(tuple(series_value(name, x, registry) for x in means), 0, fade)
