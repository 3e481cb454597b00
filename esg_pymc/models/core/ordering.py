"""What follows from the equations' declarations: their order, and which are estimated together."""

from collections import Counter
from collections.abc import Callable, Sequence

from ..._errors import InputError, choices
from ...series.definition import Series
from ...series.registry import STANDARD, Registry
from .equation import Equation, inputs_of, listed, named_parameters, outputs_of, written


def registry_of(equations: Sequence[Equation]) -> Registry:
    """The standard series and those that the equations declare. No other may be written."""
    registry = STANDARD.including(
        x for each in equations for x in listed(each.writes) if isinstance(x, Series)
    )
    for each in equations:
        for name in written(each):
            if registry.get(name) is None:
                raise InputError(
                    f"{each.name} writes {name!r}, which is not a standard series. Declare it, as "
                    f'in writes = [esg.Series("{name}", "rate")].'
                )
            if registry.kind(name) in ("index", "accumulation") or name in registry.named("curve"):
                raise InputError(
                    f"{each.name} cannot write {name}. An index follows from its change, such as "
                    "inflation, and a curve is written by tenor, such as zero_rate_10y."
                )
    return registry


def in_order(
    equations: Sequence[Equation], offered: Sequence[Equation], argument: Callable[[Equation], str]
) -> list[Equation]:
    """Each equation after those whose series it reads, and otherwise in the order given.

    One of those `offered` is added if it gives what another needs. `argument` names an equation as
    the user chose it.
    """
    for kind, names in {
        "write": [name for each in equations for name in outputs_of(each)],
        "have the parameter": [x.name for y in equations for x in named_parameters(y).values()],
    }.items():
        for name in (name for name, count in Counter(names).items() if count > 1):
            raise InputError(
                f"Two equations {kind} {name}. Leave one out with None, or give the new one "
                "another name and series."
            )
    writers = {name: each for each in [*offered, *equations] for name in outputs_of(each)}
    ordered: list[Equation] = []

    def add(equation: Equation, readers: list[Equation]) -> None:
        if equation in readers:
            cycle = [each.name for each in readers[readers.index(equation) :]]
            raise InputError(
                f"The equations read each other within one period: {' reads '.join(cycle)} reads "
                f"{equation.name}. Move one series from `reads` to `lags`, and read it from state."
            )
        if equation in ordered:
            return
        for name in inputs_of(equation):
            if name not in writers:
                chosen = [x for x in [*readers, equation] if x in equations]
                raise _unwritten(name, chosen[-1].name, argument(chosen[-1]), equations)
            # One that is offered is met only here, even if its lag is all that is needed.
            if name in listed(equation.reads) or writers[name] not in equations:
                add(writers[name], [*readers, equation])
        ordered.append(equation)

    for each in equations:
        add(each, [])
    return ordered


def estimated_together(equations: Sequence[Equation]) -> list[tuple[Equation, ...]]:
    """Groups that share no parameter or latent value, so that their posteriors are independent."""
    groups: list[tuple[set[str], list[Equation]]] = []
    latent = {name for each in equations for name in each.latent}
    for each in equations:
        ties = {f"label {each.label}", *each.latent, *latent.intersection(inputs_of(each))}
        tied = [group for group in groups if group[0] & ties] or [(set(), [])]
        groups = [x for x in groups if x not in tied[1:]] + [x for x in tied[:1] if x not in groups]
        for names, members in [*tied[1:], (ties, [each])]:
            tied[0][0].update(names)
            tied[0][1].extend(members)
    return [tuple(sorted(members, key=equations.index)) for _, members in groups]


def _unwritten(name: str, reader: str, argument: str, equations: Sequence[Equation]) -> InputError:
    known = [x for each in equations for x in written(each)]
    return InputError(
        f"{reader} needs {name}, which no equation of the model writes, so it has no future. "
        f"Add an equation for it, or leave {argument} out too. {choices(name, known)}"
    )
