"""A likelihood under its prior, as the C function that nutpie samples."""

import math
from collections.abc import Sequence

import numpy as np

from ..formulas.derivatives import gradient
from ..formulas.expressions import Program, inputs
from ..formulas.likelihood import Posterior
from .assembly import Assembly, Value, constant, integer, numbers
from .likelihood import LANES, likelihood_code, padded, scratch_rows
from .machine_code import CALL, addresses, compiled

# nutpie takes these statuses as a divergence.
BAD_GRADIENT, BAD_VALUE = 3, 4


class Density:
    """A compiled log density of `size` coordinates, with the arrays that it reads.

    Its code takes the size, then the addresses of a point, of the gradient and the value to fill
    in, and of a table. It returns 0, or a positive status where it cannot be computed.
    """

    def __init__(self, address: int, size: int, table: Sequence[np.ndarray | int]) -> None:
        self._kept, self._table, self._call = table, addresses(table), CALL(address)
        self.address, self.size, self.table_address = address, size, self._table.ctypes.data

    def with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density, which is minus infinity where it cannot be computed, and gradient."""
        work = np.concatenate([x, np.zeros(self.size + 1)])
        at, stride = work.ctypes.data, 8 * self.size
        if self._call(self.size, at, at + stride, at + 2 * stride, self.table_address):
            return -np.inf, np.zeros(self.size)
        return float(work[-1]), work[self.size : -1]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The log density at each row."""
        points = np.ascontiguousarray(points, dtype=float)
        values, gradient = np.empty(len(points)), np.empty(self.size)
        rows, results, scratch = points.ctypes.data, values.ctypes.data, gradient.ctypes.data
        for i in range(len(points)):
            row = rows + 8 * self.size * i
            if self._call(self.size, row, scratch, results + 8 * i, self.table_address):
                values[i] = -np.inf
        return values


def compiled_density(posterior: Posterior) -> Density:
    size, data, likelihood = len(posterior.centre), padded(posterior.data), posterior.likelihood
    edge, root = (0, -size % LANES), posterior.root
    matrices = [np.ascontiguousarray(np.pad(x, [(0, 0), edge])) for x in (root.T, root)]
    table: list[np.ndarray | int] = [np.array(posterior.constants, float), data, data.shape[1]]
    table += [
        likelihood_code(likelihood).address,
        8 * (scratch_rows(likelihood) * data.shape[1] + 1),
    ]
    table += [np.array(posterior.prior_numbers, float), np.pad(posterior.centre, edge), *matrices]
    return Density(compiled(_write_posterior, posterior.prior, size).address, size, table)


def copying_function() -> int:
    """The address of nutpie's hook for derived quantities, which here copies the point."""
    return compiled(_write_copy, Program.of([], [])).address


def _write_posterior(a: Assembly, prior: Program, size: int) -> None:
    b, (_, x_at, gradient_at, value_at, table) = a.builder, a.arguments
    likelihood, scratch_bytes, numbers_at, centre, forward, backward = a.integers(table, 9)[3:]
    given = inputs(prior.size)
    log_prior, *parameters = prior(*given)
    point_at, by_point_at, by_x_at = (a.scratch(size + LANES) for _ in range(3))
    parameters_at, by_parameters_at = (a.scratch(len(parameters)) for _ in range(2))

    _write_product(a, forward, x_at, size, point_at, centre)
    known = {x: a.load(point_at, i) for i, x in enumerate(given[:size])}
    known |= {x: a.load(numbers_at, i) for i, x in enumerate(given[size:])}
    for i, value in enumerate(a.evaluate(parameters, known)):
        a.store(value, parameters_at, i)
    # Chains run at once on threads with small stacks, so each call takes its own from the heap.
    scratch = a.call_system("malloc", scratch_bytes)
    with b.if_then(b.icmp_signed("==", scratch, integer(0))):
        b.ret(integer(-1))
    a.call(likelihood, parameters_at, by_parameters_at, value_at, table, scratch)
    a.call_system("free", scratch)

    log_likelihood, *by_parameters = inputs(len(parameters) + 1)
    known |= {x: a.load(by_parameters_at, i) for i, x in enumerate(by_parameters)}
    known[log_likelihood] = a.load(value_at, 0)
    seeds = [(log_prior, 1.0), *zip(parameters, by_parameters, strict=True)]
    slopes = gradient(seeds, given[:size])
    value, total, *by_point = a.evaluate([log_prior + log_likelihood, sum(slopes), *slopes], known)
    a.store(value, value_at, 0)
    for i, each in enumerate(by_point):
        a.store(each, by_point_at, i)
    _write_product(a, backward, by_point_at, size, by_x_at, None)
    with a.loop(0, size) as i:
        a.store(a.load(by_x_at, i), gradient_at, i)

    def unless_finite(x: Value, status: int, otherwise: Value) -> Value:
        finite = b.and_(*(b.fcmp_ordered("!=", x, x.type(end)) for end in (math.inf, -math.inf)))
        return b.select(finite, otherwise, integer(status))

    b.ret(unless_finite(total, BAD_GRADIENT, unless_finite(value, BAD_VALUE, integer(0))))


def _write_product(
    a: Assembly, columns: Value, x_at: Value, size: int, result_at: Value, plus: Value | None
) -> None:
    """A matrix, stored by columns of whole vectors, times `x`."""
    b, kind, starts = a.builder, numbers(LANES), range(0, size, LANES)
    totals = [a.variable(a.load(plus, i, kind) if plus else constant(0.0, kind)) for i in starts]
    with a.loop(0, size) as j:
        x, column = (
            a.vector([a.load(x_at, j)] * LANES),
            a.offset(columns, j, 8 * LANES * len(starts)),
        )
        for i, total in zip(starts, totals, strict=True):
            b.store(b.fadd(b.load(total), b.fmul(x, a.load(column, i, kind))), total)
    for i, total in zip(starts, totals, strict=True):
        a.store(b.load(total), result_at, i)


def _write_copy(a: Assembly, _: Program) -> None:
    size, _, source, destination, _ = a.arguments
    with a.loop(0, size) as i:
        a.store(a.load(source, i), destination, i)
    a.builder.ret(integer(0))
