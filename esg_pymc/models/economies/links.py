r"""The likelihood of the links: for each shock, a Student's t copula with common factors.

.. math::

    t_{i,t} = \frac{x_{i,t}}{\sqrt{w_t}}, \qquad \nu w_t \sim \chi^2_\nu

Economy :math:`i`'s shock has the probability below it that :math:`t_i` has. :math:`x_i` follows the
world's factor as `Following` says, and a share of its own noise is its bloc's. The density is
written economy by economy, each given those before it, so that any may be missing in a period.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...dynamics.common_factors import FactorBelief, Following, odds_of
from ...dynamics.student import student_of
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Array, Parameter
from ...engine.priors import Prior
from ..shared.gaps import Coverage
from ..shared.parameters import positive, signed_interval, unit_interval
from .blocs import Blocs
from .parts import JoiningPart


class _Decades(NamedTuple):
    """Over swings longer than its `memory` in years, the odds of a shock's link `gain` a factor.

    Unless it `keeps_quick_lag`, its lag of months is only that of averages or of closing times.
    """

    memory: float
    gain: float
    keeps_quick_lag: bool


# Since 1950, 18 countries' decades have been more alike than their years.
_SLOW_SHOCKS = {
    "inflation": _Decades(6, 5, keeps_quick_lag=True),
    "short_rate": _Decades(6, 2, keeps_quick_lag=True),
    "long_rate": _Decades(10, 6, keeps_quick_lag=False),
}
# By steps a year. It keeps a quick lag quicker than any slow one.
_HIGHEST_PERSISTENCE = {12: 0.95, 1: 0.6}
# No economy can be called this.
_FACTOR = "links_factor"


def link_name(shock: str) -> str:
    return f"{shock}_link"


def score_column(shock: str, economy: str) -> str:
    return f"{link_name(shock)}_{economy}_score"


def known_column(shock: str, economy: str) -> str:
    return f"{score_column(shock, economy)}_known"


@dataclass(frozen=True)
class Link(Equation):
    """One shock's scores in its `economies`. Unless it `has_lags`, all follow at once.

    With `decades`, they also make up their differences slowly.
    """

    shock: str
    economies: tuple[str, ...]
    blocs: Blocs
    has_lags: bool
    steps_per_year: int
    decades: _Decades | None

    _naming_fields = ("name", "shock", "economies", "blocs")

    @property
    def reads(self) -> list[str]:
        return [known_column(self.shock, name) for name in self.economies]

    def parameters(self) -> list[Parameter]:
        freedom = Parameter(
            "freedom", Prior("Beta", alpha=2, beta=5), lower=3, upper=40, initval=10
        )
        first, *others = self.economies
        loadings = [signed_interval(f"{name}_loading", 3, 1.5) for name in others]
        # Of two loadings only the product can be known. Turning every sign would change nothing.
        if len(others) > 1:
            loadings.insert(0, unit_interval(f"{first}_loading", 1.5, 1.5))
        shares = [unit_interval(f"{bloc[0]}_bloc_share", 1.5, 3) for bloc in self.blocs]
        return [freedom, *loadings, *shares, *self._lag_parameters()]

    def bloc_of(self, economy: str) -> int | None:
        return next((i for i, bloc in enumerate(self.blocs) if economy in bloc), None)

    def bloc_share(self, p: Values, economy: str) -> Array:
        number = self.bloc_of(economy)
        return 0.0 if number is None else p[f"{self.blocs[number][0]}_bloc_share"]

    def loading(self, p: Values, economy: str, xp: Any) -> Array:
        """On the factor, over a year or two."""
        if len(self.economies) > 2:
            return p[f"{economy}_loading"]
        product = p[f"{self.economies[1]}_loading"]
        # Either may lag only if neither is the factor itself.
        first = xp.sqrt((1 + product * product) / 2) if self.has_lags else 1.0
        return first if economy == self.economies[0] else product / first

    def lasting_loading(self, p: Values, economy: str) -> Array:
        odds = self._odds(p, economy, np)[-1]
        return odds / np.sqrt(1 + odds * odds)

    def following_ahead(self, p: Values, economy: str) -> Following:
        """In scenarios, which are month-end values."""
        first = int(self.has_lags and not self.keeps_quick_lag)
        return Following.of(self._odds(p, economy, np)[first:], self._persistences(p)[first:], np)

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        """For each lag, sums of past values under weights that fall by its persistence."""
        lags = range(len(self._persistences(p)))
        sums = [_past(name, i) for name in (_FACTOR, *self.economies) for i in lags]
        return dict.fromkeys([*sums, *(_doubt(i, j) for i in lags for j in lags[: i + 1])], 0.0)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        persistences, students = self._persistences(p), {}
        lags = range(len(persistences))
        # Of the factor's past sums, the factor, and that of one bloc at a time.
        known = FactorBelief(
            tuple(state[_past(_FACTOR, i)] for i in lags),
            tuple(tuple(state[_doubt(i, j)] for j in lags) for i in lags),
        ).with_new_factor()
        for bloc in (*range(len(self.blocs)), None):
            known = known.with_new_factor(after=len(lags) + 1)
            for name in (x for x in self.economies if self.bloc_of(x) == bloc):
                known, students[name] = self._scored(name, known, p, state, given, draw)
        # Sums are kept without the period's common scale, for which this is the best guess.
        unscaled, new = pt.sqrt((p.freedom + known.count) / (p.freedom + known.squares)), {}
        sums = [[each if i == j else 0.0 for j in lags] for i, each in enumerate(persistences)]
        for i, persistence in enumerate(persistences):
            new[_past(_FACTOR, i)] = known.forecast([*sums[i], unscaled, 0.0])[0]
            for j in lags[: i + 1]:
                new[_doubt(i, j)] = known.covariance_of([*sums[i], 1.0, 0.0], [*sums[j], 1.0, 0.0])
            for name, student in students.items():
                new[_past(name, i)] = persistence * state[_past(name, i)] + unscaled * student
        return new

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        """The copula alone, since each economy's own model has scored its shocks."""
        columns = [history[score_column(self.shock, name)] for name in self.economies]
        return {str(x.name): (x, 0.5 * (x**2 + math.log(2 * math.pi))) for x in columns}

    @property
    def keeps_quick_lag(self) -> bool:
        return self.decades is not None and self.decades.keeps_quick_lag

    def _odds(self, p: Values, economy: str, xp: Any) -> list[Array]:
        """Of the factor to the economy's own noise, from its fastest swings to its slowest."""
        loading = self.loading(p, economy, xp)
        odds = [odds_of(loading, xp)]
        if self.decades:
            odds.append(odds[0] * p[f"{economy}_lasting_gain"])
        if self.has_lags:
            odds.insert(0, odds_of(p[f"{economy}_promptness"] * loading, xp))
        return odds

    def _persistences(self, p: Values) -> list[Array]:
        if not self.decades:
            return [p.persistence] if self.has_lags else []
        return [p.persistence, 1 - 1 / (self.decades.memory * self.steps_per_year)]

    def _scored(
        self, name: str, known: FactorBelief, p: Values, state: Values, given: Values, draw: Draw
    ) -> tuple[FactorBelief, Array]:
        """The belief after this economy's score, and its t. A missing one counts as expected."""
        from .linked_score import LinkedScore

        weights = Following.of(self._odds(p, name, pt), self._persistences(p), pt)
        share = self.bloc_share(p, name)
        on_bloc = 0.0 if self.bloc_of(name) is None else weights.own * pt.sqrt(share)
        loadings = [*(lag.of_factor for lag in weights.lags), weights.at_once, on_bloc]
        mean, variance = known.forecast(loadings)
        mean -= sum(lag.of_shock * state[_past(name, i)] for i, lag in enumerate(weights.lags))
        spread = variance + weights.own**2 * (1 - share)
        seen = given[known_column(self.shock, name)]
        widened = spread * (p.freedom + known.squares) / (p.freedom + known.count)
        # Where it is missing, this is the standard normal that `scored` takes away again.
        scale = pt.sqrt(1 + seen * (widened - 1))
        distribution = LinkedScore.dist(seen * mean, scale, p.freedom, seen * known.count)
        error = student_of(draw(score_column(self.shock, name), distribution), p.freedom, pt) - mean
        return known.after(loadings, error, spread, seen), mean + seen * error

    def _lag_parameters(self) -> list[Parameter]:
        if not self.has_lags:
            return []
        alpha, beta = (24, 6) if self.keeps_quick_lag and self.steps_per_year == 12 else (2, 3)
        highest = _HIGHEST_PERSISTENCE[self.steps_per_year]
        prior = Prior("Beta", alpha=alpha, beta=beta)
        found = [Parameter("persistence", prior, lower=0, upper=highest, initval=highest / 2)]
        found += [
            replace(unit_interval(f"{name}_promptness", 1.8, 1.2), ends=(0, 1))
            for name in self.economies
        ]
        if self.decades:
            gain = self.decades.gain
            found += [positive(f"{name}_lasting_gain", gain, 0.4) for name in self.economies]
        return found


def _past(name: str, lag: int) -> str:
    return f"{name}_past_{lag}"


def _doubt(first: int, second: int) -> str:
    """The covariance of the factor's past sums."""
    return f"{_FACTOR}_covariance_{max(first, second)}_{min(first, second)}"


@dataclass(frozen=True, kw_only=True)
class Links(JoiningPart):
    """`members` are each shock's name and its economies. Its history holds their normal scores."""

    members: tuple[tuple[str, tuple[str, ...]], ...]
    blocs: Blocs = ()
    has_lags: bool = True

    @property
    def name(self) -> str:
        return "links"

    @property
    def links(self) -> list[Link]:
        found = []
        for shock, economies in self.members:
            within = (tuple(name for name in economies if name in bloc) for bloc in self.blocs)
            blocs = tuple(bloc for bloc in within if 1 < len(bloc) < len(economies))
            decades = _SLOW_SHOCKS.get(shock) if self.has_lags else None
            options = (blocs, self.has_lags, self.steps_per_year, decades)
            found.append(Link(shock, economies, *options, name=link_name(shock)))
        return found

    def own_equations(self) -> list[Equation]:
        return [*self.links]

    def offered_equations(self) -> list[Equation]:
        return [Coverage(name=name) for link in self.links for name in link.reads]

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        # A score needs no period before it, as other equations' data do.
        table = history.reindex(pd.period_range(history.index[0] - 1, history.index[-1]))
        table = table.fillna(0.0).join(table.notna().astype(np.float64).add_suffix("_known"))
        return ModelData(table.rename_axis("date"), history.index[0], Start(history.index[-1], {}))
