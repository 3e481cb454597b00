"""Meeting views on the volatilities and correlations of yearly changes."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.errors import InputError
from ...engine.equation import named_parameters
from ...engine.parameter import Arrays
from ...engine.simulating.members import member_of
from ...engine.simulating.stages import in_stages
from ...engine.simulating.steering import Steering, weight_name
from ...models.variables import Future, Variable
from ..assumptions.sections import Assumptions
from ..generator import Generator
from .pilots import PATHS, pilot_years, solved
from .series import ViewedSeries, check_apart, find_viewed

_YEARS = 30
# Of the logarithm of a volatility, and of a correlation.
_TOLERANCE = 0.002
# A path counts fully while no change is over so many times the 95th percentile of so many paths'.
_FAR, _FOR_SCALE = 4, 1000
# Differences in a log volatility or a correlation, and factors on a sigma, that call for a note.
_NOTABLE_GAP, _NOTABLE_FACTOR = 0.05, 4
_NUDGE, _LARGEST_ADJUSTMENT = 0.1, 4.0


@dataclass(frozen=True)
class Moment:
    """The wanted volatility of one series, or correlation of two.

    A volatility of None is held at what it would be without the views on correlations.
    """

    series: Mapping[str, Variable]
    wanted: float | None

    def measured(self, changes: Arrays, *, sound: bool = True) -> float:
        """The correlation or log volatility: over paths, about each year's mean, and over years."""
        own = np.array([changes[name] for name in self.series])
        own = own[:, np.isfinite(own).all(axis=(0, 2))]
        weights = _soundness(own) if sound and own.size else np.ones(own.shape[1])
        own = own - (weights @ own / weights.sum())[:, None]
        own = (own * np.sqrt(weights / weights.sum() / _YEARS)[:, None]).reshape(len(own), -1)
        products = own @ own.T
        sds = np.sqrt(np.diag(products))
        return float(np.log(sds[0]) if len(own) == 1 else products[0, 1] / sds.prod())

    @property
    def aim(self) -> float:
        """On that scale."""
        wanted = np.nan if self.wanted is None else self.wanted
        return float(np.log(wanted)) if len(self.series) == 1 else wanted

    def unmet(self, miss: float) -> InputError:
        names, reached = " and ".join(self.series), self.aim + miss * _TOLERANCE
        if len(self.series) == 1:
            return InputError(
                f"The volatility of {names} cannot come to {self.wanted:.4g}, and stays near "
                f"{np.exp(reached):.4g}, since other series move it too. Give a view nearer to "
                "that, or views on their volatilities as well."
            )
        return InputError(
            f"The correlation of {names} cannot come to {self.wanted:g} at these volatilities, and "
            f"stays near {reached:.2f}. Give a view nearer to that, and check that the "
            "correlations agree with each other."
        )


def _soundness(changes: np.ndarray) -> np.ndarray:
    """Each path's weight, lest one that runs away decide a view."""
    sizes = np.abs(changes - np.median(changes[:, :_FOR_SCALE], axis=1, keepdims=True))
    far = _FAR * np.quantile(sizes[:, :_FOR_SCALE], 0.95, axis=(1, 2), keepdims=True)
    return np.clip(2 - (sizes / far).max(axis=(0, 2)), 0, 1)


def sizes_for(
    moments: Sequence[Moment], make: Callable[[np.ndarray], Generator], *, rough: bool
) -> tuple[np.ndarray, list[str]]:
    """One for each moment, at which the generator that they `make` meets all; and notes."""
    variables = {name: x for each in moments for name, x in each.series.items()}
    aims = np.array([each.aim for each in moments])
    is_held, by_runaways = np.isnan(aims), np.zeros(len(aims))
    is_volatility = ~is_held & [len(each.series) == 1 for each in moments]

    @functools.cache
    def measured(adjustments: tuple[float, ...], paths: int) -> np.ndarray:
        years = pilot_years(make(np.array(adjustments)), variables, _YEARS, paths)
        with np.errstate(all="ignore"):
            changes = {
                name: x[:, 1:] if variables[name].kind == "change" else np.diff(x)
                for name, x in years.items()
            }
            found = np.array([each.measured(changes) for each in moments])
            if paths > PATHS:
                by_runaways[:] = [each.measured(changes, sound=False) for each in moments] - found
        return found

    def misses(adjustments: np.ndarray, paths: int) -> np.ndarray:
        held = measured(tuple(adjustments * is_volatility), paths) if is_held.any() else aims
        return (measured(tuple(adjustments), paths) - np.where(is_held, held, aims)) / _TOLERANCE

    def slopes(adjustments: np.ndarray, now: np.ndarray) -> np.ndarray:
        nudged = [misses(adjustments + _NUDGE * unit, PATHS) for unit in np.eye(len(adjustments))]
        return (np.array(nudged) - now).T / _NUDGE

    adjustments, left = solved(
        misses, slopes, len(moments), rough=rough, largest=_LARGEST_ADJUSTMENT
    )
    if not np.abs(left).max() < 1:
        worst = int(np.where(is_held, -1, np.abs(left)).argmax())
        raise moments[worst].unmet(left[worst])
    notes = [
        f"The view on {' and '.join(each.series)} is met by all but a few paths, which run away. "
        "Those would dominate a plain standard deviation or correlation. Validate the set."
        for each, gap in zip(moments, by_runaways, strict=True)
        if each.wanted is not None and abs(gap) > _NOTABLE_GAP
    ]
    notes += [
        f"The volatility of {', '.join(each.series)} of {each.wanted:g} takes "
        f"{np.exp(adjustment):.2g} times the fitted sigma. It is that of a year's change, as a "
        "decimal: write 0.01 for 1%."
        for each, adjustment, is_viewed in zip(moments, adjustments, is_volatility, strict=True)
        if is_viewed and abs(adjustment) > np.log(_NOTABLE_FACTOR)
    ]
    return adjustments, notes


class MomentViews:
    """Those of one model. A volatility scales a sigma, and a correlation blends two shocks."""

    def __init__(self, assumptions: Assumptions, future: Future) -> None:
        scaled = [find_viewed(x, "volatility", future) for x in assumptions.volatility]
        check_apart(scaled, _sigmas, "volatility")
        self._sigmas = [_sigmas(each) for each in scaled]
        self.moments = [
            Moment({x.name: x.variable}, assumptions.volatility[x.name]) for x in scaled
        ]
        groups = tuple(tuple(map(member_of, group)) for group in future.groups)
        in_turn = [x for stage in in_stages(groups, Steering()) for x in stage]
        self._order = [x.shock for each in in_turn for x in each.step.draws]
        self.pairs: list[tuple[str, str]] = []
        self._replaced: list[str] = []
        correlations = []
        for names, wanted in assumptions.correlations.items():
            pair = [find_viewed(x, "correlations", future) for x in names]
            check_apart(pair, lambda x: x.shock, "a correlation")
            leader, follower = sorted(pair, key=lambda x: self._order.index(x.shock))
            if (leader.shock, follower.shock) in self.pairs:
                raise InputError(
                    f"Two correlations are between the shocks {leader.shock} and {follower.shock}. "
                    f"Remove that of {' and '.join(names)}."
                )
            self.pairs.append((leader.shock, follower.shock))
            correlations.append(Moment({x.name: x.variable for x in pair}, wanted))
            # Where the model links the two already, a blend would add to the later one's variance.
            own = [f"{follower.shock}_sigma"]
            is_set = any(own[0] in each for each in self._sigmas)
            if own[0] in _parameters(follower) and not is_set:
                self._sigmas.append(own)
                self.moments.append(Moment({follower.name: follower.variable}, None))
            self._replaced += [
                x.name
                for each in follower.equations
                for x in named_parameters(each).values()
                if x.wanders_with == leader.shock
            ]
        self.moments += correlations

    def changes(self, p: Arrays, adjustments: np.ndarray) -> Arrays:
        """To the parameters, with the weights of the blended shocks."""
        scales, blends = np.split(adjustments, [len(self._sigmas)])
        found = {name: np.zeros_like(p[name]) for name in self._replaced}
        for names, scale in zip(self._sigmas, np.exp(scales), strict=True):
            found |= {name: found.get(name, p[name]) * scale for name in names}
        # Each blended score in terms of the independent ones, by which its variance is kept at 1.
        scores = dict(zip(self._order, np.eye(len(self._order)), strict=True))
        for shock in self._order:
            pairs = zip(self.pairs, np.sinh(blends), strict=True)
            if leaders := {leader: x for (leader, follower), x in pairs if follower == shock}:
                weights = leaders | {shock: 1.0}
                blend = np.sum([x * scores[name] for name, x in weights.items()], axis=0)
                scores[shock] = blend / (size := np.linalg.norm(blend))
                found |= {weight_name(shock, x): np.array([y / size]) for x, y in weights.items()}
        return found


def _parameters(series: ViewedSeries) -> list[str]:
    return [x.name for each in series.equations for x in named_parameters(each).values()]


def _sigmas(series: ViewedSeries) -> list[str]:
    if not (sigmas := [name for name in _parameters(series) if name.endswith("sigma")]):
        raise InputError(
            f"A view on the volatility of {series.name} scales the parameter sigma, and "
            f"{series.equations[0].name} has none. Give its volatility that name."
        )
    own = f"{series.shock}_sigma"
    parameters = [x for each in series.equations for x in named_parameters(each).values()]
    others = [each.name for each in parameters if each.scales_with_sigma]
    return ([own] if own in sigmas and len(series.equations) == 1 else sigmas) + others
