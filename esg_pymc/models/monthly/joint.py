"""A block of one to three equations whose shocks are correlated (Bégin 2021, SM.B.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...dynamics.regimes import REGIMES
from ..block import Arrays, Block, Density, Observations, Start
from ..correlations import cholesky, correlation_name, valid_range
from ..noise import Noise
from ..parameter import UNIFORM, Array, Parameter, Values
from ..priors import Prior
from .equations import Equation, by_month
from .ngarch import ngarch_coefficients
from .series import NOW, MonthlySeries


@dataclass(frozen=True)
class JointEquations(Block):
    """Each series is scored given the same month's shocks to those before it."""

    equations: tuple[Equation, ...]

    @property
    def name(self) -> str:
        return "+".join(each.name for each in self.equations)

    def coords(self) -> dict[str, Sequence[Any]]:
        return {"regime": REGIMES} if self._uses_regimes else {}

    def parameters(self) -> list[Parameter]:
        series = range(len(self.equations))
        pairs = list(combinations(series, 2))
        # Drawn in turn, three correlations are then uniform over the valid matrices: LKJ(1).
        marginal = Prior("Beta", alpha=1.5, beta=1.5)
        correlations = [
            Parameter(
                self._correlation(*pair),
                UNIFORM if pair == pairs[-1] else marginal,
                lower=-1,
                upper=1,
                narrow=valid_range(*pair, [x for x in series if x not in pair], self._correlation),
            )
            for pair in pairs
        ]
        return [
            each for equation in self.equations for each in equation.parameters()
        ] + correlations

    def observe(self, series: MonthlySeries) -> Observations:
        arrays = {name: x for each in self.equations for name, x in each.data(series).items()}
        if self._uses_regimes:
            assert series.regimes is not None
            arrays["regime_index"] = series.regimes[NOW]
        scored = {each.variable: each.history(series)[1] for each in self.equations}
        return Observations(arrays, {"date": series.dates}, scored)

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        means = {each.name: each.mean(p, data, density.xp) for each in self.equations}
        filtered = self._filter(p, data, means, density)
        independent: list[Array] = []
        for each, row in zip(self.equations, self._cholesky(p, density.xp), strict=True):
            if each.name in filtered:
                sd = filtered[each.name][..., :-1]
            else:
                sd = by_month(p[f"{each.name}_sigma"], each.process.variance, data)
            mean = means[each.name]
            for loading, shock in zip(row, independent, strict=False):
                mean = mean + sd * loading[..., None] * shock
            if independent:
                sd = sd * row[-1][..., None]
            independent.append((density.normal(each.observed, mean, sd, ("date",)) - mean) / sd)

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        if not self._garch:
            return {}
        data = self.observe(series).arrays
        means = {each.name: each.mean(p, data, np) for each in self._garch}
        filtered = self._filter(p, data, means, density)
        return {f"{name}_next_sigma": sd[..., -1] for name, sd in filtered.items()}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        independent = [noise.normal(each.name) for each in self.equations]
        for each, row in zip(self.equations, self._cholesky(p, np), strict=True):
            shocks = independent[0] if len(row) == 1 else row[0][:, None] * independent[0]
            for loading, shock in zip(row[1:], independent[1:], strict=False):
                shocks += loading[:, None] * shock
            each.advance(p, start, shocks, paths)

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        changes = [each.long_run(p, views, levels) for each in self.equations]
        return {name: value for change in changes for name, value in change.items()}

    def stages(self) -> list[tuple[str, Block]]:
        return [
            (each.name, JointEquations(self.equations[:count]))
            for count, each in enumerate(self.equations, start=1)
        ]

    @property
    def _uses_regimes(self) -> bool:
        return any(each.process.uses_regimes for each in self.equations)

    @property
    def _garch(self) -> list[Equation]:
        return [each for each in self.equations if each.process.variance == "garch"]

    def _correlation(self, i: int, j: int) -> str:
        return correlation_name([each.name for each in self.equations], i, j)

    def _filter(self, p: Values, data: Values, means: Values, density: Density) -> dict[str, Array]:
        """The volatilities of the NGARCH equations, up to that of the month after the history."""
        if not self._garch:
            return {}
        volatility = density.ngarch(
            [data[each.observed] - means[each.name] for each in self._garch],
            [ngarch_coefficients(each.name, p) for each in self._garch],
        )
        return {each.name: volatility[..., row, :] for row, each in enumerate(self._garch)}

    def _cholesky(self, p: Values, xp: Any) -> list[list[Array]]:
        return cholesky(range(len(self.equations)), self._correlation, p, xp)
