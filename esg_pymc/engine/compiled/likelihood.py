"""A sum over the periods of a recursion, with its gradient, as one function.

Only two short loops go period by period: the states forward, and their gradient backward. All else
is worked out for several periods at once.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..formulas.derivatives import gradient
from ..formulas.expressions import Node, Program, descendants, inputs, invariants
from ..formulas.likelihood import Likelihood
from .assembly import DOUBLE, INTEGER, Assembly, Known, Value, constant, integer, numbers
from .machine_code import MachineCode, compiled

LANES = 4
# The Jacobian of more states than this would cost more than working each period backward in full.
_MOST_STATES_WITH_JACOBIAN = 12


def likelihood_code(likelihood: Likelihood) -> MachineCode:
    """It takes the addresses of the parameters, of the gradient and sum to fill in, and of a table.

    That holds the addresses of the constants and of `padded` data, and the padded length. The
    `kept` values of each period are then at the start of the scratch that it is given last.
    """
    sizes = (likelihood.parameters, likelihood.constants, likelihood.states)
    return compiled(_write_likelihood, likelihood.program, *sizes)


def scratch_rows(likelihood: Likelihood) -> int:
    """Of the padded length each: those kept, the states, their gradient and any Jacobian."""
    count = likelihood.states
    return likelihood.kept + 2 * count + (count**2 if count <= _MOST_STATES_WITH_JACOBIAN else 0)


def pointwise_code(likelihood: Likelihood) -> MachineCode:
    """Of one without constants. It takes the address of an `array_table` of these arrays:

    two to fill in, of the `kept` values (value, row) and of the gradient and then the sum; the
    parameters; the numbers of the periods that are those rows; and each series of data.
    """
    sizes = (likelihood.parameters, likelihood.states, likelihood.kept, scratch_rows(likelihood))
    return compiled(_write_pointwise, likelihood.program, *sizes)


def padded(data: np.ndarray) -> np.ndarray:
    """Data (series, period) in whole vectors, over a row that is 1 in the true periods."""
    count = data.shape[1]
    periods = np.arange(-(-count // LANES) * LANES)
    return np.ascontiguousarray(np.vstack([data[:, periods.clip(max=count - 1)], periods < count]))


def _write_likelihood(a: Assembly, program: Program, *sizes: int) -> None:
    parameters_at, gradient_at, total_at, table, scratch = a.arguments
    constants_at, data_at, length = a.integers(table, 3)
    places = _Places(parameters_at, gradient_at, constants_at, data_at, length, scratch)
    a.store(_write_loops(a, places, program, *sizes), total_at, 0)
    a.builder.ret(integer(0))


def _write_pointwise(
    a: Assembly, program: Program, size: int, states: int, kept: int, height: int
) -> None:
    b, series = a.builder, program.size - size - states
    table = itertools.batched(a.integers(a.arguments[0], 3 * (4 + series)), 3)
    (terms, _, _), (derivatives, _, _), parameters, rows, *columns = table
    periods, own = columns[0][1], a.scratch(size)
    length = b.and_(a.offset(LANES - 1, periods, 1), integer(-LANES))

    def item(array: Sequence[Value], index: Value, kind: Any = DOUBLE) -> Value:
        return a.load(a.offset(array[0], index, array[2]), 0, kind)

    for i in range(size):
        a.store(item(parameters, i), own, i)
    data = a.call_system("malloc", a.offset(0, length, 8 * (series + 1 + height)))
    with b.if_then(b.icmp_signed("==", data, integer(0))):
        b.ret(integer(1))
    with a.loop(0, length) as t:
        is_true = b.icmp_signed("<", t, periods)
        period = b.select(is_true, t, a.offset(-1, periods, 1))
        values = [*(item(column, period) for column in columns), b.uitofp(is_true, DOUBLE)]
        for i, value in enumerate(values):
            a.store(value, data, a.offset(t, i, length))
    scratch = a.offset(data, length, 8 * (series + 1))
    places = _Places(own, derivatives, 0, data, length, scratch)
    a.store(_write_loops(a, places, program, size, 0, states), derivatives, size)
    with a.loop(0, rows[1]) as row:
        for i in range(kept):
            term = a.load(scratch, a.offset(item(rows, row, INTEGER), i, length))
            a.store(term, terms, a.offset(row, i, rows[1]))
    a.call_system("free", data)
    b.ret(integer(0))


class _Places(NamedTuple):
    """Addresses, and the padded length of the data."""

    parameters: Value
    gradient: Value
    constants: Value
    data: Value
    length: Value
    scratch: Value


def _write_loops(
    a: Assembly, places: _Places, program: Program, sizes: int, fixed: int, count: int
) -> Value:
    """They fill in the gradient, and give the sum."""
    b, given = a.builder, inputs(program.size)
    parameters, constants = given[:sizes], given[sizes : sizes + fixed]
    states, data = given[sizes + fixed :][:count], [*given[sizes + fixed + count :], Node()]
    term, *rest = program(*given)
    first, following, weight = rest[:count], rest[count : 2 * count], data[-1]
    results = {Node(): x for x in rest[2 * count :]}

    parameters_at, gradient_at, constants_at, data_at, length, scratch = places
    before = {x: a.load(parameters_at, i) for i, x in enumerate(parameters)}
    before |= {x: a.load(constants_at, i) for i, x in enumerate(constants)}
    held = invariants([term, *following, *results.values()], [*states, *data])

    # What passes between the loops is kept by period, in rows of the data or of the scratch.
    by_states, has_jacobian = inputs(count), count <= _MOST_STATES_WITH_JACOBIAN
    jacobian = {
        (k, j): (Node(), slope)
        for k, each in enumerate(following if has_jacobian else ())
        for j, slope in enumerate(gradient([(each, 1.0)], states))
        if slope != 0.0
    }
    kept = [*results, *states, *by_states, *(node for node, _ in jacobian.values())]
    rows = {x: a.offset(data_at, 8 * i, length) for i, x in enumerate(data)}
    rows |= {x: a.offset(scratch, 8 * i, length) for i, x in enumerate(kept)}

    def run(outputs: list[Any], t: Value, lanes: int, carried: Known) -> list[Value]:
        # In one program, what the outputs share is worked out once. Unused loads are dropped.
        sources = [*held, *rows, *(x for x in carried if x not in rows)]
        known = (before if lanes == 1 else spread) | {
            x: a.load(row, t, numbers(lanes)) for x, row in rows.items()
        }
        known |= {x: b.load(place) for x, place in carried.items()}
        return a.evaluate(Program.of(sources, outputs)(*sources), known, lanes)

    spread = {x: a.vector([v] * LANES) for x, v in zip(held, a.evaluate(held, before), strict=True)}
    now = dict(zip(states, map(a.variable, a.evaluate(first, before)), strict=True))
    with a.loop(0, length) as t:
        for x, value in zip(states, run(following, t, 1, now), strict=True):
            a.store(b.load(now[x]), rows[x], t)
            b.store(value, now[x])

    with a.loop(0, length, LANES) as t:
        slopes = dict(zip(by_states, gradient([(term, weight)], states), strict=True))
        slopes |= dict(jacobian.values())
        for x, value in zip(slopes, run(list(slopes.values()), t, LANES, {}), strict=True):
            a.store(value, rows[x], t)

    later = inputs(count)
    carried = {x: a.variable(constant(0.0, numbers(1))) for x in later}
    if has_jacobian:
        earlier = [
            sum((later[k] * slope for (k, j), (slope, _) in jacobian.items() if j == i), own)
            for i, own in enumerate(by_states)
        ]
    else:
        passed_back = gradient(zip(following, later, strict=True), states)
        earlier = [own + passed for own, passed in zip(by_states, passed_back, strict=True)]
    with a.loop(a.offset(-1, length, 1), -1, -1) as t:
        for row, x, value in zip(by_states, later, run(earlier, t, 1, carried), strict=True):
            # From here on, the row holds the gradient by the state that the period leaves.
            a.store(b.load(carried[x]), rows[row], t)
            b.store(value, carried[x])

    active = descendants(parameters, held)
    free = [x for x in held if x in active]
    seeds = [(term, weight), *zip(following, by_states, strict=True)]
    terms = [term * weight, *gradient(seeds, free)]
    totals = {Node(): a.variable(constant(0.0, numbers(LANES))) for _ in terms}
    with a.loop(0, length, LANES) as t:
        sums = [x + y for x, y in zip(totals, terms, strict=True)]
        values = run([*sums, *results.values()], t, LANES, totals)
        for place, value in zip(totals.values(), values, strict=False):
            b.store(value, place)
        for x, value in zip(results, values[len(sums) :], strict=True):
            a.store(value, rows[x], t)

    before |= {x: b.load(place) for x, place in carried.items()}
    summed = []
    for place in totals.values():
        lanes = inputs(LANES)
        before |= dict(zip(lanes, a.lanes(b.load(place)), strict=True))
        summed.append(sum(lanes[1:], lanes[0]))
    seeds = [*zip(free, summed[1:], strict=True), *zip(first, later, strict=True)]
    total, *by_parameters = a.evaluate([summed[0], *gradient(seeds, parameters)], before)
    for i, value in enumerate(by_parameters):
        a.store(value, gradient_at, i)
    return total
