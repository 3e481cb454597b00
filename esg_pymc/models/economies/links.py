r"""The likelihood of the links: for each shock, a Student's t copula with one common factor.

.. math::

    t_i = \frac{\lambda_i f + \sqrt{1 - \lambda_i^2}\,e_i}{\sqrt{w}}, \qquad
    f, e_i \sim N(0, 1), \qquad \nu w \sim \chi^2_\nu

Economy :math:`i`'s shock has the probability below it that :math:`t_i` has. The density is written
economy by economy, each given those before it, so that any of them may be missing in a period.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.student import student_of
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Parameter
from ...engine.priors import Prior
from ...engine.simulating.linked_shocks import FactorBelief
from ..shared.parameters import signed_interval, unit_interval
from .parts import JoiningPart


def link_name(shock: str) -> str:
    return f"{shock}_link"


def score_column(shock: str, economy: str) -> str:
    return _score(f"{link_name(shock)}_{economy}")


@dataclass(frozen=True, kw_only=True)
class Links(JoiningPart):
    """`members` are each shock's name and its economies. Its history holds their normal scores."""

    members: tuple[tuple[str, tuple[str, ...]], ...]

    @property
    def name(self) -> str:
        return "links"

    def own_equations(self) -> list[Equation]:
        equations: list[Equation] = []
        for shock, economies in self.members:
            link = before = link_name(shock)
            equations.append(_Factor(name=link))
            # Of two loadings only the product can be known, so the first economy is the factor.
            first = "whole" if len(economies) == 2 else "positive"
            for i, economy in enumerate(economies):
                name = f"{link}_{economy}"
                equations.append(_Member(link, before, "signed" if i else first, name=name))
                equations.append(_Total(link, before, name, name=f"{name}_total"))
                before = f"{name}_total"
        return equations

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        # A score needs no period before it, as other equations' data do.
        table = history.reindex(pd.period_range(history.index[0] - 1, history.index[-1]))
        table = table.fillna(0.0).join(table.notna().add_suffix("_known"))
        return ModelData(table.rename_axis("date"), history.index[0], Start(history.index[-1], {}))


class _Factor(Equation):
    """What is known of the common factor before any economy's shock is seen."""

    _naming_fields = ("name",)

    @property
    def latent(self) -> list[str]:
        return [f"{self.name}_nu", *_evidence(self.name)]

    def parameters(self) -> list[Parameter]:
        return [Parameter("freedom", Prior("Beta", alpha=2, beta=5), lower=3, upper=40, initval=10)]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return dict(zip(self.latent, [p.freedom, *FactorBelief()], strict=True))


@dataclass(frozen=True)
class _Member(Equation):
    """One economy's score, and what it adds to the evidence `before` it: 0 where it is missing."""

    link: str
    before: str
    loading: str

    _naming_fields = ("name", "link", "before")

    @property
    def result_labels(self) -> dict[str, str]:
        return {"block": self.link}

    @property
    def reads(self) -> list[str]:
        return [f"{self.link}_nu", *_evidence(self.before)]

    @property
    def latent(self) -> list[str]:
        return _evidence(self.name)

    def parameters(self) -> list[Parameter]:
        # Turning every sign would change nothing, so the first is positive.
        return {
            "whole": [],
            "positive": [unit_interval("loading", 1.5, 1.5)],
            "signed": [signed_interval("loading", 3, 1.5)],
        }[self.loading]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        from .linked_score import LinkedScore

        freedom, *numbers = (given[name] for name in self.reads)
        known, loading = FactorBelief(*numbers), 1.0 if self.loading == "whole" else p.loading
        scale = pt.sqrt(known.spread(loading) * (freedom + known.squares) / (freedom + known.count))
        distribution = LinkedScore.dist(loading * known.mean, scale, freedom, known.count)
        student = student_of(draw(_score(self.name), distribution), freedom, pt)
        return dict(zip(self.latent, known.added_by(student, loading), strict=True))

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history[f"{_score(self.name)}_known"].to_numpy(bool)

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        """The copula alone, since each economy's own model has scored its shocks."""
        scores = history[_score(self.name)]
        return {_score(self.name): (scores, 0.5 * (scores**2 + math.log(2 * math.pi)))}


@dataclass(frozen=True)
class _Total(Equation):
    link: str
    before: str
    member: str

    _naming_fields = ("name", "link", "before", "member")

    @property
    def result_labels(self) -> dict[str, str]:
        return {"block": self.link}

    @property
    def reads(self) -> list[str]:
        return [*_evidence(self.before), *_evidence(self.member)]

    @property
    def latent(self) -> list[str]:
        return _evidence(self.name)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        parts = zip(self.latent, _evidence(self.before), _evidence(self.member), strict=True)
        return {name: given[before] + given[added] for name, before, added in parts}


def _score(member: str) -> str:
    return f"{member}_score"


def _evidence(name: str) -> list[str]:
    return [f"{name}_{field}" for field in FactorBelief._fields]
