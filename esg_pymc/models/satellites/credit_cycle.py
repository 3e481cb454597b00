"""The credit cycle, which is high when issuers are downgraded and default.

No history shows it, so it has no likelihood. It is part a score of how far spreads are up and
equity is down, and part its own. The score is standardised along each path, so the cycle stays near
a standard normal under any fit or view, and migration averages to its matrix.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.migration import Migration
from ...dynamics.options import normal_share
from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array
from ...engine.simulating.running_on import run_on
from ...history.quotes.migration import DEFAULT, published_matrix
from ...series.ratings import BLENDS, rating_label, split_term, standard_rating
from ...series.units import PER_YEAR, SCORE
from .credit import held_spread
from .drivers import EQUITY, USUAL_EQUITY_EXCESS, Driver

CYCLE = "credit_cycle"
_SCORE, _EQUITY, _MEAN, _VARIANCE = (
    f"credit_{name}" for name in ("score", "equity", "usual_signal", "signal_variance")
)
_OWN, _IS_UNKNOWN = "credit_own_cycle", "credit_cycle_is_unknown"
# The months over which equity's returns add up, and the signal's mean and variance are taken.
_EQUITY_MONTHS, _MEAN_MONTHS, _VARIANCE_MONTHS = 12, 36, 120
_FIRST_VARIANCE = 0.25**2
_OWN_PERSISTENCE = 0.88


@dataclass(frozen=True)
class Credit:
    """What a user may assume. The `tie` is the cycle's correlation with spreads and equity."""

    migration: Migration
    recovery: float = 0.4
    tie: float = 0.6

    @classmethod
    def of(
        cls, matrix: pd.DataFrame | None = None, correlation: float = 0.08, **others: float
    ) -> "Credit":
        matrix = published_matrix() if matrix is None else matrix
        rows = tuple(map(tuple, matrix.to_numpy().tolist()))
        return cls(Migration(tuple(matrix.index), rows, correlation), **others)

    @classmethod
    def from_json(cls, text: str) -> "Credit":
        settings = json.loads(text)
        return cls.of(pd.DataFrame(settings.pop("matrix")).T, **settings)

    def to_settings(self) -> dict[str, Any]:
        ratings, rows = self.migration.ratings, self.migration.matrix
        matrix = pd.DataFrame(rows, ratings, [*ratings, DEFAULT]).to_dict("index")
        numbers = {"correlation": self.migration.correlation, "recovery": self.recovery}
        return {"matrix": matrix, **numbers, "tie": self.tie}

    def shares(self, name: str) -> np.ndarray | None:
        """Of each of the matrix's ratings, in a rating or a blend such as "high_yield"."""
        rating, ratings = standard_rating(split_term(name)[0]), self.migration.ratings
        shares = {rating: 1.0} if rating in ratings else BLENDS.get(rating)
        if not shares or not shares.keys() <= set(ratings):
            return None
        return np.array([shares.get(each, 0.0) for each in ratings])


@dataclass(frozen=True)
class CreditScore(Driver):
    """The log of these ratings' spreads together, less equity's recent return, standardised."""

    ratings: tuple[str, ...]
    with_equity: bool

    name, derives, memory_steps = _SCORE, (_SCORE, _EQUITY, _MEAN, _VARIANCE), _VARIANCE_MONTHS
    _naming_fields = ("ratings",)

    @property
    def reads(self) -> list[str]:
        return [*map(held_spread, self.ratings), *([EQUITY] if self.with_equity else [])]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        surprise = given[EQUITY] - USUAL_EQUITY_EXCESS if self.with_equity else 0
        equity = (1 - 1 / _EQUITY_MONTHS) * state[_EQUITY] + surprise
        signal = self._log_spread(given, pt) - equity
        mean = state[_MEAN] + (signal - state[_MEAN]) / _MEAN_MONTHS
        variance = state[_VARIANCE] + ((signal - mean) ** 2 - state[_VARIANCE]) / _VARIANCE_MONTHS
        score = (signal - mean) / pt.sqrt(variance)
        return {_SCORE: score, _EQUITY: equity, _MEAN: mean, _VARIANCE: variance}

    def prepare_data(self, history: pd.DataFrame) -> Mapping[str, Any]:
        first = {_EQUITY: 0.0, _VARIANCE: _FIRST_VARIANCE}
        first[_MEAN] = self._log_spread(history.iloc[0], np)
        return run_on([self], first, history)

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        gap = self._log_spread(start, np) - start[_EQUITY] - start[_MEAN]
        return {_SCORE: gap / np.sqrt(start[_VARIANCE])}

    def _log_spread(self, now: Any, xp: Any) -> Array:
        return xp.log(sum(now[held_spread(rating)] for rating in self.ratings))


@dataclass(frozen=True)
class CreditCycle(Equation):
    """The cycle's future, with the default rates of the matrix's ratings and the `quoted`."""

    credit: Credit
    quoted: tuple[str, ...]

    name, reads = CYCLE, (_SCORE,)

    @property
    def derives(self) -> list[str]:
        return [CYCLE, _OWN, _IS_UNKNOWN, *map(default_rate, self._shares)]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        # Its own part at step 0 is unknown, so the first month draws all of it.
        sd = pt.sqrt(1 - _OWN_PERSISTENCE**2 * (1 - state[_IS_UNKNOWN]))
        own = draw(_OWN, pm.Normal.dist(_OWN_PERSISTENCE * state[_OWN], sd), shock=CYCLE)
        return self._values(given[_SCORE], own, pt) | {_IS_UNKNOWN: 0.0}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        return self._values(start[_SCORE], 0.0, np) | {_OWN: 0.0, _IS_UNKNOWN: 1.0}

    def attributes(self) -> dict[str, dict[str, Any]]:
        """Of its scenario variables. The cycle's are all that a fund needs beside spreads."""
        cycle = {"long_name": "Credit cycle", "units": SCORE.text, "compounding": "none"}
        cycle |= {"credit": json.dumps(self.credit.to_settings()), "spreads": " ".join(self.quoted)}
        rates = {default_rate(name): default_rate_attributes(name) for name in self._shares}
        return {CYCLE: cycle} | rates

    @property
    def _shares(self) -> dict[str, np.ndarray]:
        names = [*self.credit.migration.ratings, *(split_term(name)[0] for name in self.quoted)]
        return {x: shares for x in names if (shares := self.credit.shares(x)) is not None}

    def _values(self, score: Array, own: Array, xp: Any) -> dict[str, Array]:
        cycle = self.credit.tie * score + math.sqrt(1 - self.credit.tie**2) * own
        rates = default_rates(self.credit.migration, cycle, xp)
        return {CYCLE: cycle} | {
            default_rate(name): blended(shares, rates) for name, shares in self._shares.items()
        }


def default_rates(migration: Migration, cycle: Array, xp: Any) -> list[Array]:
    """By rating, the share that would default within a year if the cycle stayed as it is."""
    own = math.sqrt(1 - migration.correlation)
    shift = math.sqrt(migration.correlation) / own * cycle
    return [normal_share(shift - limit / own, xp) for limit in migration.thresholds()[:, -1]]


def blended(shares: np.ndarray, values: Sequence[Array]) -> Array:
    return sum(share * value for share, value in zip(shares.tolist(), values, strict=True) if share)


def default_rate(rating: str) -> str:
    return f"default_rate_{rating}"


def default_rate_attributes(rating: str) -> dict[str, Any]:
    words = f"Default rate, {rating_label(rating)}"
    return {"long_name": words, "units": PER_YEAR.text, "compounding": "none"}
