"""A program's instructions, one after another, on NumPy's arrays."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..formulas.expressions import Loop, Program
from ..formulas.foreign import Foreign
from ..tracing.steps import Key, Step

_COMPARISONS = ("less", "less_equal", "equal")


def evaluate(program: Program, *arguments: Any) -> list[np.ndarray]:
    """Its results, which broadcast as the arguments do. Overflow gives inf or NaN, in silence."""
    with np.errstate(all="ignore"):
        return program(*arguments, apply=_apply)


def _apply(op: str | Foreign | Loop, *arguments: ArrayLike) -> ArrayLike:
    return _function(op)(*arguments)


@functools.lru_cache(1024)
def _function(op: str | Foreign | Loop) -> Callable[..., ArrayLike]:
    if isinstance(op, Foreign):
        return np.vectorize(lambda *numbers: op.function(*numbers, 0), [float])
    if isinstance(op, Loop):
        return functools.partial(_repeated, op.body)
    if op == "derivatives":
        return lambda value, *derivatives: value
    if op in _COMPARISONS:
        return lambda a, b: 1.0 * getattr(np, op)(a, b)
    return getattr(np, op, None) or getattr(special, op)


def _repeated(body: Program, *arguments: ArrayLike) -> ArrayLike:
    now, fixed = arguments[: len(body.results)], arguments[len(body.results) :]
    while np.any(goes_on := now[0]):
        pairs = zip(evaluate(body, *now, *fixed), now, strict=True)
        now = tuple(np.where(goes_on, new, old) for new, old in pairs)
    return now[1]


def evaluate_step(
    step: Step, values: Mapping[str, Any], before: Mapping[str, Any] | None = None
) -> dict[Key, np.ndarray]:
    """A compiled step's outputs, from parameters by draw and this period's other `values`.

    Any value that is not given, of this period or the one `before`, is NaN.
    """
    sources = {"given": values, "state": before or {}}
    arguments = [
        np.asarray(values[name])[(..., *index[0])]
        if role == "parameter"
        else sources.get(role, {}).get(name, np.nan)
        for role, name, *index in step.inputs
    ]
    return dict(zip(step.outputs, evaluate(step.function, *arguments), strict=True))
