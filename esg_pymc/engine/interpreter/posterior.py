"""A posterior's log density and gradient. Only the states go period by period."""

import ctypes
from typing import Any

import numpy as np

from ..compiled.machine_code import CALL
from ..compiled.posterior import BAD_VALUE, Density
from ..formulas.derivatives import gradient
from ..formulas.expressions import Program, inputs
from ..formulas.likelihood import Posterior
from .programs import evaluate

# So many points are worked out at once.
_POINTS = 64


class InterpretedDensity(Density):
    """Samplers call it through a C function that calls Python."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior, self._callback = posterior, CALL(self._fill)
        super().__init__(_address(self._callback), len(posterior.centre), [])
        likelihood = posterior.likelihood
        given, count = inputs(likelihood.program.size), likelihood.states
        fixed = likelihood.parameters + likelihood.constants
        parameters, states = given[: likelihood.parameters], given[fixed : fixed + count]
        term, *rest = likelihood.program(*given)
        first, following, weights = rest[:count], rest[count : 2 * count], inputs(count)
        self._term, self._following = Program.of(given, [term]), Program.of(given, following)
        self._first = Program.of(given[:fixed], first)
        by_states = [x for each in [term, *following] for x in gradient([(each, 1.0)], states)]
        self._by_states = Program.of(given, by_states)
        seeds = [(term, 1.0), *zip(following, weights, strict=True)]
        self._by_parameters = Program.of([*given, *weights], gradient(seeds, parameters))
        through_first = gradient(zip(first, weights, strict=True), parameters)
        self._through_first = Program.of([*given[:fixed], *weights], through_first)
        given, weights = inputs(posterior.prior.size), inputs(likelihood.parameters)
        seeds = list(zip(posterior.prior(*given), [1.0, *weights], strict=True))
        self._by_point = Program.of([*given, *weights], gradient(seeds, given[: self.size]))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = np.empty(len(points))
        for first in range(0, len(points), _POINTS):
            values[first : first + _POINTS] = self._forward(points[first : first + _POINTS])[0]
        return np.where(np.isfinite(values), values, -np.inf)

    def with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        (value,), of_prior, fixed, by_period = self._forward(x[None])
        count, periods = self._posterior.likelihood.states, self._posterior.data.shape[1]
        found = _table(evaluate(self._by_states, *fixed, *by_period), periods)
        found = found.reshape(count + 1, count, periods)
        # In each period, the gradient by the states that it leaves.
        weights, earlier = np.empty((count, periods, 1)), np.zeros(count)
        with np.errstate(all="ignore"):
            for t in reversed(range(periods if count else 0)):
                weights[:, t, 0], earlier = earlier, found[0, :, t] + earlier @ found[1:, :, t]
            terms = _table(evaluate(self._by_parameters, *fixed, *by_period, *weights), periods)
            first = _table(evaluate(self._through_first, *fixed, *earlier), 1)
            by_parameters = terms.sum(axis=1) + first[:, 0]
            by_point = _table(evaluate(self._by_point, *of_prior, *by_parameters), 1)
            by_x = by_point[:, 0] @ self._posterior.root
        if not np.isfinite([value, *by_x]).all():
            return -np.inf, np.zeros(self.size)
        return float(value), by_x

    def _forward(self, points: np.ndarray) -> tuple[np.ndarray, list[Any], list[Any], list[Any]]:
        """The log densities; and the inputs of the prior, of the likelihood, and of its periods."""
        posterior, data = self._posterior, self._posterior.data
        of_prior = [*(posterior.centre + points @ posterior.root.T).T, *posterior.prior_numbers]
        log_prior, *parameters = evaluate(posterior.prior, *of_prior)
        fixed = [*parameters, *posterior.constants]
        states = np.empty((posterior.likelihood.states, data.shape[1], len(points)))
        now = evaluate(self._first, *fixed)
        for t in range(data.shape[1] if len(states) else 0):
            for line, value in zip(states, now, strict=True):
                line[t] = value
            now = evaluate(self._following, *fixed, *now, *data[:, t])
        by_period = [*states, *data[..., None]]
        terms = np.broadcast_to(evaluate(self._term, *fixed, *by_period)[0], states.shape[1:])
        with np.errstate(all="ignore"):
            return log_prior + terms.sum(axis=0), of_prior, fixed, by_period

    def _fill(self, size: int, x_at: int, gradient_at: int, value_at: int, table: int) -> int:
        value, _numbers(gradient_at, size)[:] = self.with_gradient(_numbers(x_at, size))
        _numbers(value_at, 1)[0] = value
        return 0 if np.isfinite(value) else BAD_VALUE


@CALL
def _copy(size: int, _: int, source: int, destination: int, table: int) -> int:
    _numbers(destination, size)[:] = _numbers(source, size)
    return 0


def copying_callback() -> int:
    """As `compiled.posterior.copying_function`."""
    return _address(_copy)


def _table(results: list[np.ndarray], length: int) -> np.ndarray:
    """Of results for one point, some of which may be the same in every period."""
    rows = [np.broadcast_to(np.ravel(x), length) for x in results]
    return np.reshape(rows, (len(results), length))


def _numbers(address: int, count: int) -> np.ndarray:
    return np.ctypeslib.as_array((ctypes.c_double * count).from_address(address))


def _address(callback: Any) -> int:
    return ctypes.cast(callback, ctypes.c_void_p).value or 0
