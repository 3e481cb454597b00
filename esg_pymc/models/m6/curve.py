"""What M6's rates share: their history with its gaps, and the curve that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays
from ...history.periods import months_since_value
from ...series.registry import REAL_SHORT_RATE, TERM_PREMIUM
from ...series.tenors import tenor_name, yield_column
from ..shared.clustering import ClusteredEquation
from ..shared.gaps import Coverage
from ..shared.recentring import recentred
from .layout import CurveLayout, pegged, shadow, weighted

# The variance of a month's move in a rate that was not quoted.
_UNSEEN_VARIANCE = 0.003**2


@dataclass(frozen=True)
class ShadowHistory(Coverage):
    """The shadow rates' history, with stand-ins where none is quoted.

    For each, `_months` counts from its previous quote, and is 0 without one or within a peg.
    `_unseen` is the variance of what its parents did meanwhile without being quoted.
    """

    layout: CurveLayout

    @property
    def known_inputs(self) -> dict[str, float]:
        usual = {"months": 1.0, "unseen": 0.0}
        return {f"{shadow(x)}_{kind}": usual[kind] for x in self.layout.order for kind in usual}

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        layout, rows = self.layout, np.arange(len(history))
        rates = {x: layout.floor.shadow(_zero_rates(history, x)) for x in layout.order}
        spans = {x: months_since_value(_moving_rates(history, x)) for x in rates}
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

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        zeros = {x: start[tenor_name("zero_rate", x)] for x in self.layout.order}
        quoted = {f"{shadow(x)}_months": 1.0 for x in zeros if yield_column(x) in given}
        return {shadow(x): self.layout.floor.shadow(rate) for x, rate in zeros.items()} | quoted


@dataclass(frozen=True)
class ShadowRate(ClusteredEquation):
    """The equation of the rate at one `tenor`."""

    layout: CurveLayout

    result_labels = MappingProxyType({"component": "term_structure"})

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
        return months_since_value(_moving_rates(history, self.tenor)) > 0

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

    @property
    def ends(self) -> dict[str, float]:
        """The tenor that each view on rates is about."""
        return {"short_rate": self.layout.tenors[0], "long_rate": self.layout.tenors[-1]}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return self.rates([given[name] for name in self.reads])

    def rates(self, shadows: list[Array]) -> dict[str, Any]:
        rates = [self.layout.floor.rate(x, pt) for x in shadows]
        return dict(zip(self.writes, [rates[0], *rates], strict=True))

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        """Only the levels, for later equations. `ViewedCurve` meets the views."""
        if "inflation" not in levels:
            return {}
        layout, long = self.layout, 12 * levels["inflation"] + p.long_rate_real_mean
        shadows = {layout.long: long, layout.short: long - p.short_rate_spread}
        for tenor in layout.order[2:]:
            bend = p[f"{tenor_name('bend', tenor)}_mean"]
            shadows[tenor] = weighted(layout.parents(tenor), shadows) + bend
        own = {end: shadows[tenor] for end, tenor in self.ends.items()}
        wanted = {end: views[end] for end in own if end in views}
        if REAL_SHORT_RATE in views:
            wanted["short_rate"] = 12 * np.mean(levels["inflation"]) + views[REAL_SHORT_RATE]
        if (premium := views.get(TERM_PREMIUM)) is not None:
            usual = layout.floor.rate(np.median(own["short_rate"]))
            short = wanted["long_rate"] - premium if "long_rate" in wanted else usual
            wanted["long_rate"] = wanted.setdefault("short_rate", short) + premium
        moves = {
            end: recentred(own[end], layout.floor.shadow(rate)) - own[end]
            for end, rate in wanted.items()
        }
        other = next(iter(moves.values()), 0.0)
        levels |= {end: layout.floor.rate(x + moves.get(end, other)) for end, x in own.items()}
        return {}


def _zero_rates(history: pd.DataFrame, tenor: float) -> np.ndarray:
    return history[tenor_name("zero_rate", tenor)].to_numpy()


def _moving_rates(history: pd.DataFrame, tenor: float) -> np.ndarray:
    """Without the months of a peg, so that it counts as one change across a gap."""
    rates = _zero_rates(history, tenor)
    return np.where(history[pegged(tenor)], np.nan, rates) if pegged(tenor) in history else rates
