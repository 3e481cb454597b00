"""What follows from the equations' declarations: their order, and which are estimated together."""

from collections import Counter
from collections.abc import Callable, Sequence

from .._support.errors import InputError, choices
from ..series.definition import Series
from ..series.registry import STANDARD, Registry
from .equation import Equation, block_name, inputs_of, listed, named_parameters, outputs_of, written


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
    equations: Sequence[Equation],
    offer: Callable[[str], Equation | None],
    may_borrow: Callable[[Equation, str], bool],
    argument: Callable[[Equation], str],
) -> list[Equation]:
    """Each equation after those whose series it reads, and otherwise in the order given.

    For a value that none of them gives, the model may `offer` an equation, or the reader may take
    it from another economy. `argument` names an equation as the user chose it.
    """
    _check_apart("write", [name for each in equations for name in outputs_of(each)])
    parameters = [x.name for each in equations for x in named_parameters(each).values()]
    _check_apart("have the parameter", parameters)
    writers = {name: each for each in equations for name in outputs_of(each)}
    ordered: list[Equation] = []
    waiting: list[Equation] = []

    def follows(equation: Equation, source: Equation, seen: list[Equation]) -> bool:
        read = (writers.get(name) or offer(name) for name in listed(equation.reads))
        others = (each for each in read if each and each not in seen)
        return equation == source or any(follows(x, source, [*seen, equation]) for x in others)

    def add(equation: Equation, readers: list[Equation]) -> None:
        if equation in readers:
            raise circular([each.name for each in readers[readers.index(equation) :]])
        if equation in ordered:
            return
        for name in inputs_of(equation):
            if writer := writers.get(name) or offer(name):
                if name in listed(equation.reads):
                    add(writer, [*readers, equation])
                elif name in writers or writer in waiting:
                    continue
                # One that is offered is met only here. Its past is worked out in this order, so it
                # comes first, unless it follows from this very equation.
                elif follows(writer, equation, []):
                    waiting.append(writer)
                else:
                    add(writer, [*readers, equation])
            elif not may_borrow(equation, name):
                chosen = [x for x in [*readers, equation] if x in equations]
                raise unwritten(name, chosen[-1].name, argument(chosen[-1]), equations)
        ordered.append(equation)

    for each in equations:
        add(each, [])
    for offered in waiting:
        add(offered, [])
    return ordered


def circular(names: Sequence[str]) -> InputError:
    return InputError(
        f"The equations read each other within one period: {' reads '.join(names)} reads "
        f"{names[0]}. Move one series from `reads` to `lags`, and read it from state."
    )


def _check_apart(verb: str, names: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Two equations {verb} {repeated[0]}. Leave one out with None, or give the new one "
            "another name and series."
        )


def estimated_together(equations: Sequence[Equation]) -> list[tuple[Equation, ...]]:
    """Groups that share no parameter or latent value, so that their posteriors are independent."""
    latent = {name for each in equations for name in listed(each.latent)}
    # Each equation has the number of the first in its group, as has each thing that ties a group.
    groups, tied = list(range(len(equations))), dict[str, int]()
    for number, each in enumerate(equations):
        shared = latent.intersection([*outputs_of(each), *inputs_of(each)])
        for tie in (f"block {block_name(each)}", *shared):
            first, second = sorted([groups[number], groups[tied.setdefault(tie, number)]])
            groups = [first if group == second else group for group in groups]
    return [
        tuple(each for each, own in zip(equations, groups, strict=True) if own == group)
        for group in sorted(set(groups))
    ]


def unwritten(name: str, reader: str, argument: str, equations: Sequence[Equation]) -> InputError:
    known = [x for each in equations for x in written(each)]
    return InputError(
        f"{reader} needs {name}, which no equation of the model writes, so it has no future. "
        f"Add an equation for it, or leave {argument} out too. {choices(name, known)}"
    )
