"""A series that a view names: where pilot paths hold it, and whose draws make it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ..._support.errors import InputError, unknown_name
from ...engine.equation import Equation, inputs_of
from ...engine.tracing.cache import compiled_step
from ...engine.tracing.sources import drawing
from ...models.variables import SHOCK, Future, Variable
from ...series.tenors import tenor_name, tenor_of

_ENDS = ("short_rate", "long_rate")
_WITHOUT_VIEWS = ("index", "accumulation", "category", SHOCK)


@dataclass(frozen=True)
class ViewedSeries:
    """Volatilities work on its `equations`, correlations on its `shock`, means on `shifted`."""

    name: str
    variable: Variable
    equations: tuple[Equation, ...]
    shock: str
    shifted: tuple[str, ...]


def single_series(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Those that can take a view, with a curve by tenor, and its far end as `long_rate`."""
    found = {
        output: Variable((output,), "rate" if each.kind == "curve" else each.kind, each.attributes)
        for each in variables.values()
        for output in each.outputs
        if each.kind not in _WITHOUT_VIEWS and not tenor_of(output, "real_zero_rate")
    }
    if "zero_rate" in variables and "long_rate" not in found:
        found["long_rate"] = found[variables["zero_rate"].outputs[-1]]
    return found


def find_viewed(name: str, section: str, future: Future) -> ViewedSeries:
    equations, variables = future.equations, future.variables
    known = single_series(variables)
    tenor = tenor_of(name, "zero_rate")
    if (variable := known.get(tenor_name("zero_rate", tenor) if tenor else name)) is None:
        raise unknown_name(f"series in {section}", name, known)
    (output,) = variable.outputs
    if not (sources := drawing(equations, [output])):
        raise InputError(f"No random draw makes {name}, so it takes no view. Remove that one.")
    ends = {x.name: x for x in equations if x.name in _ENDS and compiled_step(x).draws}
    if "short_rate" in ends and (output == "short_rate" or tenor_of(output, "zero_rate")):
        # A curve is moved at its two ends.
        if (end := _end_of(output, variables)) in ends:
            sources = [ends[end]]
        else:
            # All rates follow the short one, at spreads that one equation draws from any factors.
            factors = [x for x in drawing(equations, inputs_of(sources[-1])) if x.name not in ends]
            shifted = tuple(x.shock for x in compiled_step(sources[-1]).draws)
            shock = _shock_of(ends["short_rate"], output)
            return ViewedSeries(name, variable, (*factors, sources[-1]), shock, shifted)
    # Of a cascade's share price, the yield comes first and is the noise. Dividends are the trend.
    noise, trend = (_shock_of(sources[i], output) for i in (0, -1))
    return ViewedSeries(name, variable, tuple(sources), noise, (trend,))


def check_apart(
    viewed: Sequence[ViewedSeries], through: Callable[[ViewedSeries], object], section: str
) -> None:
    for one, other in combinations(viewed, 2):
        if through(one) == through(other):
            raise InputError(
                f"The model moves {one.name} and {other.name} together, so {section} cannot take "
                "both. Remove one."
            )


def _shock_of(equation: Equation, output: str) -> str:
    draws = compiled_step(equation).draws
    return next((x.shock for x in draws if output in (x.name, x.shock)), draws[0].shock)


def _end_of(output: str, variables: Mapping[str, Variable]) -> str:
    tenor = tenor_of(output, "zero_rate")
    is_short = tenor is None or tenor <= 1 or output == variables["zero_rate"].outputs[0]
    return "short_rate" if is_short else "long_rate"
