r"""The bends of the curve, which persist, so that paths start from today's curve.

Each is tied to the bend before it. What that leaves, :math:`v_i = u_i - c_i u_{i-1} - \mu_i`, is
part passing noise and part lasting shape, so it moves around a drifting centre as inflation does:

.. math::

    v_{i,t} = a_i\,v_{i,t-1} + (1 - a_i)\,s\,g_{i,t-1} + b_i\,\Delta L_t
        + \sigma_i \sqrt{1 - \lambda + \lambda H_{t-1}}\;\varepsilon_{i,t}, \qquad
    g_{i,t} = d\,g_{i,t-1} + (1 - d)\,v_{i,t}, \qquad g_{i,0} = 0
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...._cache import kernel
from ....history.columns import tenor_name
from ...block import Arrays, Block, Density, Observations, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from ..components import Component, Setting
from ..curve import scored_forwards
from ..series import BEFORE, NOW, MonthlySeries
from .long_rate import LongRateBlock
from .parameters import normal, positive, share, signed_share
from .shape import add_zero_rates, height, level_scale, past_shape, shape_matrix, starting_shape
from .trends import INFLATION_TREND

_ROLES = ("ar", "mean", "long_rate_loading", "sigma")


@dataclass(frozen=True)
class PersistentCurve(Component):
    """M5's curve: a long rate tied to inflation, and persistent bends at the tenors before it."""

    slot = "curve"
    memory_months = INFLATION_TREND.memory_months

    def blocks(self, setting: Setting) -> list[Block]:
        return [LongRateBlock(setting), BendsBlock(setting)]

    def least_tenors(self) -> int:
        return 3


@dataclass(frozen=True)
class BendsBlock(Block):
    setting: Setting = field(repr=False)

    name = "bends"

    def coords(self) -> dict[str, Sequence[Any]]:
        inner = self.setting.tenors[1:-1]
        return {"tenor": inner} | ({"later_tenor": inner[1:]} if self._chained else {})

    def parameters(self) -> list[Parameter]:
        dims = ("tenor",)
        return [
            *([normal("bend_loading", 0.8, 0.5, ("later_tenor",))] if self._chained else []),
            signed_share("bend_ar", 12, 1.2, dims),
            normal("bend_mean", 0, 0.003, dims),
            normal("bend_long_rate_loading", 0, 0.5, dims),
            positive("bend_sigma", 0.001, 0.8, dims),
            share("bend_drift", 8, 2),
            share("bend_drift_decay", 28, 2),
            share("bend_level_effect", 2, 2),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        shape = past_shape(series, self.setting)
        previous = _previous(shape.bends)
        arrays = {
            "bend": shape.bends[NOW],
            "bend_lag": shape.bends[BEFORE],
            "previous_bend": previous[NOW],
            "previous_bend_lag": previous[BEFORE],
            "curve_level_change": shape.long[NOW] - shape.long[BEFORE],
            "curve_height_lag": height(shape.long[BEFORE], self.setting),
        }
        # With the long rate's block this scores all the forward rates, through a linear map whose
        # Jacobian is shared out among them.
        forwards = scored_forwards(series, self.setting)
        jacobian = len(series.dates) * np.linalg.slogdet(shape_matrix(self.setting))[1]
        scored = {
            name: replace(each, log_jacobian=each.log_jacobian + jacobian / len(forwards))
            for name, each in forwards.items()
        }
        return Observations(arrays, {"date": series.dates}, scored)

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        ar, level, on_long, sigma = (p[f"bend_{role}"][..., None] for role in _ROLES)
        gaps, averages = self._gaps(p, data["bend_lag"], data["previous_bend_lag"], density)
        centre = p["bend_drift"][..., None, None] * averages
        own = centre + ar * (gaps - centre) + on_long * data["curve_level_change"]
        mean = self._loadings(p, density.xp)[..., None] * data["previous_bend"] + level + own
        scale = level_scale(p["bend_level_effect"][..., None], data["curve_height_lag"], density.xp)
        density.normal("bend", mean, sigma * scale[..., None, :], ("tenor", "date"))

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        bends = past_shape(series, self.setting).bends[:, 1:]
        return {"bend_average_gap": self._gaps(p, bends, _previous(bends), density)[1][..., -1]}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        long = paths["curve_level"]
        names = [tenor_name("bend", x) for x in self.setting.tenors[1:-1]]
        by_tenor = [p[f"bend_{role}"] for role in (*_ROLES, "average_gap")]
        paths["bends"] = _run(
            tuple(noise.normal(name) for name in names),
            level_scale(p["bend_level_effect"][:, None], height(long[:, :-1], self.setting), np),
            np.diff(long),
            np.stack([*by_tenor, self._loadings(p, np)], axis=-1),
            np.stack([p["bend_drift"], p["bend_drift_decay"]], axis=-1),
            starting_shape(start, self.setting).bends,
        )
        # M5's own short rate comes after the curve, and then joins the two itself.
        if "short_rate" in paths:
            add_zero_rates(paths, self.setting, start)

    def stages(self) -> list[tuple[str, Block]]:
        return [("term_structure", self)]

    @property
    def _chained(self) -> bool:
        return len(self.setting.tenors) > 3

    def _loadings(self, p: Values, xp: Any) -> Array:
        """Each bend's loading on the one before it. The first has none."""
        zero = xp.zeros_like(p["bend_mean"][..., :1])
        return xp.concatenate([zero, p["bend_loading"]], axis=-1) if self._chained else zero

    def _gaps(self, p: Values, bends: Array, previous: Array, density: Density) -> Array:
        """Every month's `v`, and its moving average `g`."""
        loading, decay = self._loadings(p, density.xp), p["bend_drift_decay"][..., None]
        gaps = bends - loading[..., None] * previous - p["bend_mean"][..., None]
        return gaps, density.recurse((1 - decay[..., None]) * gaps, decay, 0.0)[..., 1:]


def _previous(bends: np.ndarray) -> np.ndarray:
    return np.vstack([np.zeros_like(bends[0]), bends[:-1]])


@kernel
def _run(
    shocks: tuple[np.ndarray, ...],
    scale: np.ndarray,
    long_changes: np.ndarray,
    coefficients: np.ndarray,
    drifts: np.ndarray,
    first: np.ndarray,
) -> np.ndarray:
    """The bends (tenor, path, step)."""
    paths, steps = scale.shape
    # Row 0 stays at zero, as the bend before the first.
    bends = np.zeros((len(shocks) + 1, paths, steps + 1))
    for path in range(paths):
        drift, decay = drifts[path]
        for i in range(len(shocks)):
            ar, mean, on_long, sigma, average, loading = coefficients[path, i]
            previous, bend, shock = bends[i, path], bends[i + 1, path], shocks[i][path]
            bend[0] = first[i]
            gap = bend[0] - loading * previous[0] - mean
            for t in range(steps):
                push = on_long * long_changes[path, t] + sigma * scale[path, t] * shock[t]
                gap = ar * gap + push + (1 - ar) * drift * average
                average = decay * average + (1 - decay) * gap
                bend[t + 1] = loading * previous[t + 1] + mean + gap
    return bends[1:]
