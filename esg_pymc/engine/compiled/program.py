"""A program as one function of arrays."""

import itertools

from ..formulas.expressions import Program, inputs
from .assembly import Assembly, integer
from .machine_code import MachineCode, compiled


def program_code(program: Program, lengths: tuple[int, ...]) -> MachineCode:
    """It takes an `array_table`: of the results to fill in, and of arguments of these `lengths`."""
    return compiled(_write_program, program, lengths)


def _write_program(a: Assembly, program: Program, lengths: tuple[int, ...]) -> None:
    (results_at, _, _), *arrays = itertools.batched(
        a.integers(a.arguments[0], 3 * (1 + len(lengths))), 3
    )
    arguments = [
        a.load(a.offset(address, i, stride), 0)
        for (address, _, stride), length in zip(arrays, lengths, strict=True)
        for i in range(length)
    ]
    given = inputs(program.size)
    for i, value in enumerate(
        a.evaluate(program(*given), dict(zip(given, arguments, strict=True)))
    ):
        a.store(value, results_at, i)
    a.builder.ret(integer(0))
