"""The parameters that a calibration may move, and how far."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..._support.arguments import is_number, listed
from ..._support.errors import InputError, unknown_name
from ...engine.equation import Equation, named_parameters
from ...engine.parameter import Parameter
from ...engine.specification import is_built_in
from ...engine.tracing.sources import drawing
from ...inference.fit import Fit, parts_of, record_of
from ...inference.prior_groups import prior_draws
from ...inference.shifts import bounded, ranges, unbounded
from ...models.economies.currency import RATE, REAL_RATE, RETURN
from ...models.economies.parts import currency_part, prefixed

type Limit = float | tuple[float, float] | None

# Unless the user allows more, a move is at most so many posterior standard deviations. It also
# leaves the median no further out than this share of the draws, since a posterior may be skewed.
SUPPORTED_DEVIATIONS, _TAIL = 3, 0.001
# Without a posterior, a move is at most the prior's own spread, which is this many units.
_PRIOR_SPREAD = 10
# Beyond these a limit is surely a mistake: one that allows a move, and one that forces it.
_FURTHEST, _FURTHEST_FORCED = 100.0, 25
_USUAL_NAMES = ("mean", "real_mean", "spread", "premium", "parity", "sigma", "reversion", "ar")


@dataclass(frozen=True)
class CalibrationParameter:
    """One parameter of one `part` of a fit. Its limits are in units of its `deviation`."""

    fit: Fit
    part: str
    parameter: str
    lower: float = -_FURTHEST
    upper: float = _FURTHEST

    @property
    def name(self) -> str:
        return prefixed(self.part, self.parameter)

    @functools.cached_property
    def deviation(self) -> float:
        """The posterior's, on the unbounded scale. Without one, a tenth of the prior's."""
        record = record_of(self.fit)
        if record.draw_count > 1:
            return float(self._unbounded(record.draws).std(axis=0).mean())
        with np.errstate(invalid="ignore"):
            drawn = self._unbounded(record.draws | _prior_draws(record.resolved))
            low, high = np.quantile(drawn, [0.16, 0.84], axis=0)
        return float(np.mean(high - low) / 2 / _PRIOR_SPREAD)

    def limited(self, limit: Limit) -> "CalibrationParameter":
        if limit is None:
            return self._supported()
        if is_number(limit) and 0 < limit <= _FURTHEST:
            return replace(self, lower=-limit, upper=limit)
        ends = list(limit) if isinstance(limit, list | tuple) else []
        are_ends = all(is_number(x) or x in (-np.inf, np.inf) for x in ends)
        if len(ends) != 2 or not are_ends or ends[0] > ends[1]:
            raise InputError(
                f"The limit of {self.name} is {limit!r}. Give the most posterior standard "
                f"deviations that it may move, up to {_FURTHEST:g}, or the lowest and the highest "
                "value of its mean, as in (0.03, 0.05)."
            )
        lower, upper = map(self._move_to, ends)
        if lower > _FURTHEST_FORCED or upper < -_FURTHEST_FORCED:
            raise InputError(
                f"The mean of {self.name} is {self._mean_at(0):.4g}, and is far from lying "
                f"between {ends[0]:g} and {ends[1]:g}. Give limits in the units of fit.summary()."
            )
        return replace(self, lower=lower, upper=upper)

    def _supported(self) -> "CalibrationParameter":
        """With the limits beyond which the data rule a move out."""
        record = record_of(self.fit)
        if record.draw_count == 1:
            return replace(self, lower=-_PRIOR_SPREAD, upper=_PRIOR_SPREAD)
        drawn = self._unbounded(record.draws)
        low, median, high = np.quantile(drawn, [_TAIL, 0.5, 1 - _TAIL], axis=0) / self.deviation
        lower = max(float(np.max(low - median)), -SUPPORTED_DEVIATIONS)
        upper = min(float(np.min(high - median)), SUPPORTED_DEVIATIONS)
        return replace(self, lower=lower, upper=upper)

    def _move_to(self, mean: float) -> float:
        if not self._mean_at(-_FURTHEST) < mean < self._mean_at(_FURTHEST):
            return float(np.sign(mean - self._mean_at(0)) * _FURTHEST)
        return float(brentq(lambda x: self._mean_at(x) - mean, -_FURTHEST, _FURTHEST))

    def _mean_at(self, x: float) -> float:
        draws = record_of(self.fit).draws
        with np.errstate(over="ignore"):
            return bounded(self._unbounded(draws) + x * self.deviation, self._range(draws)).mean()

    def _unbounded(self, draws: dict[str, np.ndarray]) -> np.ndarray:
        return unbounded(draws[self.parameter], self._range(draws))

    def _range(self, draws: dict[str, np.ndarray]) -> Any:
        blocks = record_of(self.fit).resolved.blocks
        return next(
            x for each in blocks for name, x in ranges(each, draws) if name == self.parameter
        )


def chosen_parameters(
    fit: Fit, given: Iterable[str] | Mapping[str, Limit]
) -> list[CalibrationParameter]:
    limits = given if isinstance(given, Mapping) else dict.fromkeys(listed(given))
    if not limits:
        raise InputError("parameters is empty. Name some, or leave it out to have them chosen.")
    known = {each.name: each for each in _every_parameter(fit)}
    parts = parts_of(fit).items()
    fixed = [prefixed(x, name) for x, y in parts for name in record_of(y).resolved.fixed_values()]
    for name in limits:
        if name in fixed:
            raise InputError(f"{name} is fixed in this fit, so it cannot move. Name others.")
        if name not in known:
            raise unknown_name("parameter", name, known)
        if not 0 < known[name].deviation < np.inf:
            raise InputError(
                f"{name} has no spread to measure a move by, in its draws or in a proper prior. "
                "Name others, or fit the model to a history."
            )
    return [known[name].limited(limit) for name, limit in limits.items()]


def usual_parameters(fit: Fit, variables: Iterable[str], home: str) -> list[CalibrationParameter]:
    """The levels, volatilities and speeds of the equations that draw these of a flat set."""
    wanted, parts = set[tuple[str, str]](), parts_of(fit)
    for variable in variables:
        economy, _, name = variable.rpartition("/")
        part = economy or home
        if name in (RATE, REAL_RATE, RETURN) and currency_part(part) in parts:
            part, name = currency_part(part), RETURN
        if part not in parts:
            continue
        model = record_of(parts[part]).resolved
        future = model.future()
        if (made := future.variables.get(name)) is None:
            continue
        series = [*made.outputs, *(["short_rate"] if made.tenors else []), *model.followed_by(name)]
        for each in drawing(future.equations, series):
            own = named_parameters(each).items()
            wanted |= {(part, x.name) for short, x in own if _moves_unasked(each, short, x)}
    found = [each for each in _every_parameter(fit) if (each.part, each.parameter) in wanted]
    return [each.limited(None) for each in found if 0 < each.deviation < np.inf]


def _moves_unasked(equation: Equation, name: str, parameter: Parameter) -> bool:
    by_default = name in _USUAL_NAMES or not is_built_in(equation)
    return by_default if parameter.calibrated is None else parameter.calibrated


def shifts_at(
    adjusted: Sequence[CalibrationParameter], x: np.ndarray
) -> dict[str, dict[str, float]]:
    """By part."""
    shifts: dict[str, dict[str, float]] = {}
    for adjustable, size in zip(adjusted, x.tolist(), strict=True):
        if size:
            shifts.setdefault(adjustable.part, {})[adjustable.parameter] = (
                size * adjustable.deviation
            )
    return shifts


def _every_parameter(fit: Fit) -> list[CalibrationParameter]:
    return [
        CalibrationParameter(each, part, parameter.name)
        for part, each in parts_of(fit).items()
        for block in record_of(each).resolved.blocks
        for parameter, _ in block.free
    ]


_prior_draws = functools.lru_cache(1)(prior_draws)
