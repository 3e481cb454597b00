"""Which equations' draws make a series."""

from collections.abc import Iterable, Sequence

from ..._support.errors import InputError
from ..equation import Equation, inputs_of, outputs_of
from .cache import compiled_step


def drawing(equations: Sequence[Equation], names: Iterable[str]) -> list[Equation]:
    """The nearest that draw, in their order: those of the series, or of what they are made from."""
    seen, found = list(names), set[Equation]()
    for name in seen:
        writers = [each for each in equations if name in outputs_of(each)]
        found.update(own := [each for each in writers if compiled_step(each).draws])
        seen += [] if own else [x for each in writers for x in inputs_of(each) if x not in seen]
    return [each for each in equations if each in found]


def check_can_be_set(equations: Sequence[Equation], shock: str) -> None:
    """Refuse a stress or a correlation of a shock whose distribution gives no way to set it."""
    for each in equations:
        step = compiled_step(each)
        for drawn in step.draws:
            if drawn.shock == shock and ("stress", drawn.name) not in step.inputs:
                raise InputError(
                    f"The shock {shock} cannot be set, because {each.name} draws it from a "
                    "distribution for which PyMC has no distribution function. Draw from one that "
                    "has it, give a CustomDist its logcdf, or leave this shock alone."
                )
