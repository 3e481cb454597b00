"""A sum over the periods of a recursion, with its gradient, as one function.

Only two short loops go period by period: the states forward, and their gradient backward. All else
is worked out for several periods at once.
"""

from typing import Any

import numpy as np

from ..formulas.derivatives import gradient
from ..formulas.expressions import Node, Program, descendants, inputs, invariants
from ..formulas.likelihood import Likelihood
from .assembly import Assembly, Known, Value, constant, numbers
from .machine_code import MachineCode, addresses, compiled

LANES = 4


def likelihood_code(likelihood: Likelihood) -> MachineCode:
    """It takes the addresses of the parameters, of the gradient and sum to fill in, and of a table.

    That holds the addresses of the constants and of `padded` data, and the padded length. The
    `kept` values of each period are then at the start of the scratch that it is given last.
    """
    sizes = (likelihood.parameters, likelihood.constants, likelihood.states)
    return compiled(_write_likelihood, likelihood.program, *sizes)


def scratch_rows(likelihood: Likelihood) -> int:
    """Of the padded length each: those kept, the states, their gradient and their Jacobian."""
    return likelihood.kept + likelihood.states * (likelihood.states + 2)


def run_likelihood(
    likelihood: Likelihood, parameters: np.ndarray, data: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The values kept (value, period) and the gradient, of one without constants."""
    whole, parameters = padded(data), np.ascontiguousarray(parameters, float)
    derivatives = np.empty(len(parameters))
    scratch = np.empty((scratch_rows(likelihood), whole.shape[1]))
    arrays = [parameters, derivatives, np.empty(1), addresses([0, whole, whole.shape[1]]), scratch]
    likelihood_code(likelihood)(*addresses(arrays).tolist())
    return scratch[: likelihood.kept, : data.shape[1]], derivatives


def padded(data: np.ndarray) -> np.ndarray:
    """Data (series, period) in whole vectors, over a row that is 1 in the true periods."""
    count = data.shape[1]
    periods = np.arange(-(-count // LANES) * LANES)
    return np.ascontiguousarray(np.vstack([data[:, periods.clip(max=count - 1)], periods < count]))


def _write_likelihood(a: Assembly, program: Program, sizes: int, fixed: int, count: int) -> None:
    b, given = a.builder, inputs(program.size)
    parameters, constants = given[:sizes], given[sizes : sizes + fixed]
    states, data = given[sizes + fixed :][:count], [*given[sizes + fixed + count :], Node()]
    term, *rest = program(*given)
    first, following, weight = rest[:count], rest[count : 2 * count], data[-1]
    results = {Node(): x for x in rest[2 * count :]}

    parameters_at, gradient_at, total_at, table, scratch = a.arguments
    constants_at, data_at, length = a.integers(table, 3)
    before = {x: a.load(parameters_at, i) for i, x in enumerate(parameters)}
    before |= {x: a.load(constants_at, i) for i, x in enumerate(constants)}
    held = invariants([term, *following, *results.values()], [*states, *data])

    # What passes between the loops is kept by period, in rows of the data or of the scratch.
    by_states = inputs(count)
    jacobian = {
        (k, j): (Node(), slope)
        for k, each in enumerate(following)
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
    earlier = [
        sum((later[k] * slope for (k, j), (slope, _) in jacobian.items() if j == i), own)
        for i, own in enumerate(by_states)
    ]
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
    a.store(total, total_at, 0)
    for i, value in enumerate(by_parameters):
        a.store(value, gradient_at, i)
    b.ret(total_at.type(0))
