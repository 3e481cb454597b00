"""What M6's rates share: their history with its gaps, and the curve that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....history.periods import months_since_value
from ....series.tenors import tenor_name
from ...core.deferred import pt
from ...core.equation import Draw, Equation, Values, Views
from ...core.parameter import Array, Arrays
from ..clustering import ClusteredEquation
from .gaps import Coverage
from .layout import CurveLayout, shadow, weighted

# The variance of a month's move in a rate that was not quoted.
_UNSEEN_VARIANCE = 0.003**2
# A half-life of about six years.
_SPEED_TO_A_VIEW = 0.01


@dataclass(frozen=True)
class ShadowHistory(Coverage):
    """The shadow rates' history, with stand-ins where none is quoted.

    For each, `_months` counts from its previous quote, and is 0 without one. `_unseen` is the
    variance of what its parents did meanwhile without being quoted.
    """

    layout: CurveLayout

    @property
    def flags(self) -> dict[str, float]:
        usual = {"months": 1.0, "unseen": 0.0}
        return {f"{shadow(x)}_{kind}": usual[kind] for x in self.layout.order for kind in usual}

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        layout, rows = self.layout, np.arange(len(history))
        rates = {x: layout.floor.shadow(_zero_rates(history, x)) for x in layout.order}
        spans = {x: months_since_value(values) for x, values in rates.items()}
        found: Arrays = {}
        for tenor, values in layout.filled(rates).items():
            span, unseen = spans[tenor], np.zeros(len(rows))
            for parent in layout.parents(tenor):
                missed = np.isnan(rates[parent] + rates[parent][rows - span])
                unseen = np.maximum(unseen, missed * np.maximum(span, spans[parent]))
            name = shadow(tenor)
            found |= {name: values, f"{name}_months": span}
            found[f"{name}_unseen"] = _UNSEEN_VARIANCE * unseen
            found[f"{name}_move"] = np.where(span == 1, np.diff(values, prepend=0), 0.0)
        return found

    def start_state(self, p: Values, start: Mapping[str, Any], past: Mapping[str, Any]) -> Arrays:
        zeros = {x: start[tenor_name("zero_rate", x)] for x in self.layout.order}
        return {shadow(x): self.layout.floor.shadow(rate) for x, rate in zeros.items()}


@dataclass(frozen=True)
class ShadowRate(ClusteredEquation):
    """The equation of the rate at one `tenor`."""

    layout: CurveLayout

    component = "term_structure"

    @property
    def tenor(self) -> float:
        raise NotImplementedError

    @property
    def drawn(self) -> str:  # type: ignore[override]
        return shadow(self.tenor)

    @property
    def derives(self) -> tuple[str]:
        return (self.drawn,)

    @property
    def reads(self) -> list[str]:
        parents = map(shadow, self.layout.parents(self.tenor))
        return [*parents, f"{self.drawn}_months", f"{self.drawn}_unseen"]

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return months_since_value(_zero_rates(history, self.tenor)) > 0

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        """As the forward rate from the tenor before, which is what M1 to M5 score."""
        tenor, zeros = self.tenor, _zero_rates(history, self.tenor)
        slopes = -np.log(self.layout.floor.slope(zeros))
        if not (before := max((x for x in self.layout.order if x < tenor), default=0)):
            return {"short_rate": (zeros, slopes)}
        forwards = (tenor * zeros - before * _zero_rates(history, before)) / (tenor - before)
        known = np.isfinite(forwards)
        pair = (np.where(known, forwards, zeros), slopes + known * np.log1p(-before / tenor))
        return {tenor_name("forward", tenor): pair}


@dataclass(frozen=True)
class CurveFromShadows(Equation):
    layout: CurveLayout

    @property
    def reads(self) -> list[str]:
        return [shadow(x) for x in self.layout.tenors]

    @property
    def writes(self) -> list[str]:
        return ["short_rate", *(tenor_name("zero_rate", x) for x in self.layout.tenors)]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        rates = [self.layout.floor.rate(given[name], pt) for name in self.reads]
        return dict(zip(self.writes, [rates[0], *rates], strict=True))

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        """A view is on an end of the curve, and is met by moving the anchors."""
        if "inflation" not in levels:
            return {}
        layout, inflation = self.layout, 12 * levels["inflation"]
        ends = {"short_rate": layout.tenors[0], "long_rate": layout.tenors[-1]}
        wanted = {x: layout.floor.shadow(views[x]) for x in ends if x in views}

        def centres(real: Array, spread: Array) -> dict[str, Array]:
            rates = {layout.long: inflation + real, layout.short: inflation + real - spread}
            for tenor in layout.order[2:]:
                bend = p[f"{tenor_name('bend', tenor)}_mean"]
                rates[tenor] = weighted(layout.parents(tenor), rates) + bend
            return {name: rates[tenor] for name, tenor in ends.items()}

        real, spread = p.long_rate_real_mean, p.short_rate_spread
        if len(wanted) == 2:
            slopes = [np.subtract(*centres(real, x).values()) for x in (spread, spread + 1)]
            spread = spread + (np.subtract(*wanted.values()) - slopes[0]) / (slopes[1] - slopes[0])
        for name in list(wanted)[:1]:
            real = real + wanted[name] - centres(real, spread)[name]
        levels |= centres(real, spread)
        if not wanted:
            return {}
        # A view says where rates settle. So nothing drifts, and they get there within the horizon.
        drifts = ("long_rate_trend_gain", "long_rate_trend_persistence", "short_rate_spread_drift")
        return {name: np.zeros_like(real) for name in drifts} | {
            "long_rate_real_mean": real,
            "long_rate_reversion": np.maximum(p.long_rate_reversion, _SPEED_TO_A_VIEW),
            "short_rate_spread": spread,
        }


def _zero_rates(history: pd.DataFrame, tenor: float) -> np.ndarray:
    return history[tenor_name("zero_rate", tenor)].to_numpy()
