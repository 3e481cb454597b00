r"""The likelihood of the links: for each shock, a Student's t copula with common factors.

.. math::

    t_{i,t} = \frac{x_{i,t}}{\sqrt{w_t}}, \qquad \nu w_t \sim \chi^2_\nu

Economy :math:`i`'s shock has the probability below it that :math:`t_i` has. :math:`x_i` follows the
world's factor as `Following` says, and a share of its own noise is its bloc's. The density is
written economy by economy, each given those before it, so that any may be missing in a period.
"""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...dynamics.common_factors import FactorBelief, Following
from ...dynamics.student import student_of
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Array, Parameter
from ...engine.priors import Prior
from ..shared.gaps import Coverage
from ..shared.parameters import signed_interval, unit_interval
from .blocs import Blocs
from .parts import JoiningPart


class _CatchUp(NamedTuple):
    """Its `memory` in years, and the beta prior of the share of a difference that is made up."""

    memory: float
    prior: tuple[float, float]


# Since 1950 most of 18 countries have shared their decades closely, and a few have not. Any
# other shock is taken for a market price's, whose lag is only that of monthly averages or closing
# times, so its scenarios have none.
_SLOW_SHOCKS = {
    "inflation": _CatchUp(3.5, (6, 0.7)),
    "short_rate": _CatchUp(0.8, (5, 1)),
    "long_rate": _CatchUp(10, (14, 0.7)),
}


def link_name(shock: str) -> str:
    return f"{shock}_link"


def score_column(shock: str, economy: str) -> str:
    return f"{link_name(shock)}_{economy}_score"


def known_column(shock: str, economy: str) -> str:
    return f"{score_column(shock, economy)}_known"


@dataclass(frozen=True)
class Link(Equation):
    """One shock's scores in its `economies`. Unless it `has_lags`, all follow at once."""

    shock: str
    economies: tuple[str, ...]
    blocs: Blocs
    has_lags: bool
    steps_per_year: int

    @property
    def is_slow(self) -> bool:
        """Whether its scenarios keep the lags."""
        return self.has_lags and self.shock in _SLOW_SHOCKS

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
        """On the factor, as far as scenarios follow that at once."""
        if len(self.economies) > 2:
            return p[f"{economy}_loading"]
        product = p[f"{self.economies[1]}_loading"]
        # Either may lag only if neither is the factor itself.
        first = xp.sqrt((1 + product * product) / 2) if self.has_lags else 1.0
        return first if economy == self.economies[0] else product / first

    def lasting_loading(self, p: Values, economy: str, xp: Any) -> Array:
        loading = self.loading(p, economy, xp)
        return loading + p[f"{economy}_catch_up"] * (1 - loading) if self.is_slow else loading

    def following(self, p: Values, economy: str, xp: Any, *, lagging: bool) -> Following:
        loading = self.loading(p, economy, xp)
        if not lagging:
            return Following.without_lag(loading, xp)
        fast = loading if self.is_slow else p[f"{economy}_promptness"] * loading
        return Following.with_lag(fast, self.lasting_loading(p, economy, xp), p.persistence, xp)

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        """Sums of past values, under weights that fall by the `persistence`."""
        if not self.has_lags:
            return {}
        own = {f"{name}_past": 0.0 for name in self.economies}
        return {"factor_past": 0.0, "factor_past_variance": 0.0} | own

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        past = (state.factor_past, state.factor_past_variance) if self.has_lags else (0.0, 0.0)
        # The factor's past, the factor, and that of one bloc at a time.
        known, students = FactorBelief.independent([past[0], 0.0, 0.0], [past[1], 1.0, 1.0]), {}
        by_bloc = sorted(
            self.economies, key=lambda name: (self.bloc_of(name) is None, self.bloc_of(name))
        )
        for _, names in groupby(by_bloc, self.bloc_of):
            known = known.with_new_last_factor()
            for name in names:
                known, students[name] = self._scored(name, known, p, state, given, draw)
        if not self.has_lags:
            return {}
        # Sums are kept without the period's common scale, for which this is the best guess.
        unscaled = pt.sqrt((p.freedom + known.count) / (p.freedom + known.squares))
        mean = known.forecast([p.persistence, unscaled, 0.0])[0]
        variance = known.forecast([p.persistence, 1.0, 0.0])[1]
        return {"factor_past": mean, "factor_past_variance": variance} | {
            f"{name}_past": p.persistence * state[f"{name}_past"] + unscaled * student
            for name, student in students.items()
        }

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        """The copula alone, since each economy's own model has scored its shocks."""
        columns = [history[score_column(self.shock, name)] for name in self.economies]
        return {str(x.name): (x, 0.5 * (x**2 + math.log(2 * math.pi))) for x in columns}

    def _scored(
        self, name: str, known: FactorBelief, p: Values, state: Values, given: Values, draw: Draw
    ) -> tuple[FactorBelief, Array]:
        """The belief after this economy's score, and its t. A missing one counts as expected."""
        from .linked_score import LinkedScore

        weights, share = (
            self.following(p, name, pt, lagging=self.has_lags),
            self.bloc_share(p, name),
        )
        on_bloc = 0.0 if self.bloc_of(name) is None else weights.own * pt.sqrt(share)
        loadings = [weights.of_factor, weights.at_once, on_bloc]
        mean, variance = known.forecast(loadings)
        if self.has_lags:
            mean -= weights.of_shock * state[f"{name}_past"]
        spread, seen = (
            variance + weights.own**2 * (1 - share),
            given[known_column(self.shock, name)],
        )
        widened = spread * (p.freedom + known.squares) / (p.freedom + known.count)
        # Where it is missing, this is the standard normal that `scored` takes away again.
        scale = pt.sqrt(1 + seen * (widened - 1))
        distribution = LinkedScore.dist(seen * mean, scale, p.freedom, seen * known.count)
        error = student_of(draw(score_column(self.shock, name), distribution), p.freedom, pt) - mean
        return known.after(loadings, error, spread, seen), mean + seen * error

    def _lag_parameters(self) -> list[Parameter]:
        if not self.has_lags:
            return []
        if not self.is_slow:
            own = (unit_interval(f"{name}_promptness", 1.8, 1.2) for name in self.economies)
            return [unit_interval("persistence", 2, 4), *own]
        memory, prior = _SLOW_SHOCKS[self.shock]
        own = (unit_interval(f"{name}_catch_up", *prior) for name in self.economies)
        # The memory is known to about a quarter of itself.
        steps = round(15 * memory * self.steps_per_year)
        return [unit_interval("persistence", steps, 15), *own]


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
            options = (blocs, self.has_lags, self.steps_per_year)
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
