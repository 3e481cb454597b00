"""Forward rates as spreads over the short rate, with slope and curvature (Bégin 2021, 2.3.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._arguments import whole_number
from ..._cache import kernel
from ...dynamics.recursion import recurse
from ...history.columns import tenor_name
from ..block import Arrays, Block, Density, Observations, Scored, Start
from ..noise import Noise
from ..parameter import Parameter, Values, autoregression, guide_mean
from ..priors import Prior, log_normal
from .components import Component, Setting
from .equations import PAPER_MEAN, PAPER_SIGMA, transformed_start, weighted_sums
from .series import BEFORE, NOW, MonthlySeries, short_and_forward_rates

FACTORS = ("slope", "curvature")
_CURVATURE_TENOR = 3.0


@dataclass(frozen=True)
class Curve(Component):
    """Forward rates as the short rate, a spread, loadings on factors and a fresh error each month.

    Parameters
    ----------
    factors
        0 for none, 1 for the slope, 2 for the slope and the curvature.
    """

    factors: int = 2

    slot = "curve"

    def __post_init__(self) -> None:
        self._set(factors=whole_number("factors", self.factors, 0, len(FACTORS)))

    def blocks(self, setting: Setting) -> list[Block]:
        names = FACTORS[: self.factors]
        return [*([Factors(setting, names)] if names else []), Forwards(setting, names)]

    def least_tenors(self) -> int:
        return 2 + self.factors


def curve_factors(forwards: np.ndarray, setting: Setting, names: Sequence[str]) -> np.ndarray:
    """The named factors of transformed forward rates, both with time, if any, last."""
    factors = {"slope": forwards[-1] - forwards[0]}
    if "curvature" in names:
        factors["curvature"] = forwards[0] + forwards[-1] - 2 * forwards[_middle(setting)]
    return np.array([factors[name] for name in names])


def _middle(setting: Setting) -> int:
    """Which forward rate the curvature bends around."""
    return 1 + int(np.abs(np.array(setting.tenors[2:-1]) - _CURVATURE_TENOR).argmin())


@dataclass(frozen=True)
class Factors(Block):
    """An independent autoregression for each factor."""

    setting: Setting = field(repr=False)
    names: tuple[str, ...]

    name = "factors"

    def coords(self) -> dict[str, Sequence[Any]]:
        return {"factor": self.names}

    def parameters(self) -> list[Parameter]:
        dims, guide = ("factor",), guide_mean("factor_ar", "factor_summary")
        return [
            autoregression("factor_ar", dims),
            Parameter(
                "factor_mean", Prior("Normal", mu=0, sigma=0.03), PAPER_MEAN, dims, guide=guide
            ),
            Parameter(
                "factor_sigma", log_normal(0.003, 1), PAPER_SIGMA, dims, lower=0, typical=0.003
            ),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        forwards = series.transform.forward(series.lifted[1:])
        factors = curve_factors(forwards, self.setting, self.names)
        every_month = np.ones((1, len(series.dates)))
        summary = np.hstack([weighted_sums(x[NOW], x[BEFORE], every_month) for x in factors])
        return Observations(
            {
                "curve_factor": factors[NOW],
                "curve_factor_lag": factors[BEFORE],
                "factor_summary": summary,
            },
            {"date": series.dates},
        )

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        mean, ar, sigma = (p[f"factor_{role}"][..., None] for role in ("mean", "ar", "sigma"))
        expected = (1 - ar) * mean + ar * data["curve_factor_lag"]
        density.normal("curve_factor", expected, sigma, ("factor", "date"))

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        rates = short_and_forward_rates(start.values["zero_rate"], self.setting.tenors)
        forwards = transformed_start(rates[1:], self.setting.transform)
        factors = curve_factors(forwards, self.setting, self.names)
        return {"factor_start": np.broadcast_to(factors, p["factor_mean"].shape)}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        for i, name in enumerate(self.names):
            mean, ar, sigma = (p[f"factor_{role}"][:, i] for role in ("mean", "ar", "sigma"))
            inputs = sigma[:, None] * noise.normal(name) + ((1 - ar) * mean)[:, None]
            paths[name] = recurse(inputs, ar, p["factor_start"][:, i])

    def stages(self) -> list[tuple[str, Block]]:
        return [("term_structure", self)]


@dataclass(frozen=True)
class Forwards(Block):
    """Each transformed forward rate, given the month's short rate and factors.

    The factors are made from the forwards, so with the first forward they fix the last and the
    middle one. The paper's likelihood scores those two again. That leaves the other estimates as
    they are, but would hand a model with factors hundreds of nats even on data that have none. So
    the evidence takes the block with them left out, as `once`.
    """

    setting: Setting = field(repr=False)
    factors: tuple[str, ...]
    once: bool = field(default=False, repr=False)

    name = "forwards"

    def coords(self) -> dict[str, Sequence[Any]]:
        factors = {"factor": self.factors} if self.factors else {}
        return {"tenor": [self.setting.tenors[1 + row] for row in self._rows], **factors}

    def parameters(self) -> list[Parameter]:
        dims = ("tenor",)
        loading = Parameter("forward_loading", PAPER_MEAN["paper"], dims=("tenor", "factor"))
        return [
            Parameter("forward_mean", Prior("Normal", mu=0, sigma=0.03), PAPER_MEAN, dims),
            *([loading] if self.factors else []),
            Parameter(
                "forward_sigma", log_normal(0.006, 1), PAPER_SIGMA, dims, lower=0, typical=0.006
            ),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        rates = series.transform.forward(series.lifted)
        arrays = {"forward_spread": (rates[1:] - rates[0])[self._rows][NOW]}
        if self.factors:
            arrays["curve_factor"] = curve_factors(rates[1:], self.setting, self.factors)[NOW]
        scored = scored_forwards(series, self.setting)
        if "curvature" in self.factors:
            # The middle forward is scored as the curvature, which moves twice as far as it does.
            name = shock_name(self.setting.tenors[1 + _middle(self.setting)])
            doubled = scored[name].log_jacobian + len(series.dates) * np.log(2)
            scored[name] = replace(scored[name], log_jacobian=doubled)
        return Observations(arrays, {"date": series.dates}, scored)

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        mean = p["forward_mean"][..., None]
        for i in range(len(self.factors)):
            mean = mean + p["forward_loading"][..., i, None] * data["curve_factor"][i]
        density.normal("forward_spread", mean, p["forward_sigma"][..., None], ("tenor", "date"))

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        tenors, transform = self.setting.tenors, self.setting.transform
        short = paths.get("transformed_short_rate")
        if short is None:
            short = transformed_start(paths["short_rate"], transform)
        # Always two factors for the kernel; one that the model lacks has no loading.
        slope, curvature = (paths.get(name, short) for name in FACTORS)
        coefficients = np.zeros((len(tenors) - 1, len(short), 4))
        coefficients[..., 0], coefficients[..., 1] = p["forward_mean"].T, p["forward_sigma"].T
        for i in range(len(self.factors)):
            coefficients[..., 2 + i] = p["forward_loading"][..., i].T
        forwards = [
            transform.backward(
                _forward(short, slope, curvature, noise.normal(shock_name(tenor)), row)
            )
            for tenor, row in zip(tenors[1:], coefficients, strict=True)
        ]
        paths["zero_rate"] = zero_curves([paths["short_rate"], *forwards], tenors, start)

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        spreads = p["forward_mean"]
        if self.factors:
            spreads = spreads + (p["forward_loading"] * p["factor_mean"][:, None]).sum(axis=-1)
        shift = shift_to_long_rate(spreads, self.setting, views, levels)
        return {"forward_mean": p["forward_mean"] + shift}

    def for_evidence(self) -> Block:
        return replace(self, once=True) if self.factors else self

    def stages(self) -> list[tuple[str, Block]]:
        return [("term_structure", self)]

    @property
    def _rows(self) -> list[int]:
        """The forward rates that are scored."""
        count = len(self.setting.tenors) - 1
        rows = list(range(count - 1 if self.once else count))
        if self.once and "curvature" in self.factors:
            rows.remove(_middle(self.setting))
        return rows


def shock_name(tenor: float) -> str:
    return tenor_name("forward", tenor)


def scored_forwards(series: MonthlySeries, setting: Setting) -> dict[str, Scored]:
    """The forward rates, for a density of their transformed values."""
    rows = enumerate(setting.tenors[1:], start=1)
    return {shock_name(tenor): series.scored_rate(row) for row, tenor in rows}


def zero_curves(rates: list[np.ndarray], tenors: tuple[float, ...], start: Start) -> np.ndarray:
    """Zero rates (path, step, tenor) from the short rate and forwards, and the curve at step 0."""
    zeros = _accumulate(tuple(rates), np.array(tenors))
    zeros[:, 0] = start.values["zero_rate"]
    return zeros


def shift_to_long_rate(
    spreads: np.ndarray, setting: Setting, views: Mapping[str, float], levels: Arrays
) -> np.ndarray:
    """What to add to long-run spreads (draw, tenor) for the longest zero rate to meet its view.

    The shift grows with the tenor, as a change of term premium does, so the short end stays put.
    """
    tenors, transform = np.array(setting.tenors), setting.transform
    weights, shape = np.diff(tenors, prepend=0) / tenors[-1], np.sqrt(tenors[1:] / tenors[-1])

    def long_rate(size: np.ndarray) -> np.ndarray:
        gaps = np.hstack([np.zeros((len(size), 1)), spreads + size[:, None] * shape])
        return transform.backward(levels["short_rate"][:, None] + gaps) @ weights

    low, high = np.full(len(spreads), -20.0), np.full(len(spreads), 20.0)
    levels["long_rate"] = long_rate(0 * low)
    if "long_rate" not in views:
        return np.zeros_like(spreads)
    for _ in range(60):
        middle = (low + high) / 2
        above = long_rate(middle) > views["long_rate"]
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return low[:, None] * shape


@kernel
def _forward(
    short: np.ndarray,
    slope: np.ndarray,
    curvature: np.ndarray,
    shocks: np.ndarray,
    coefficients: np.ndarray,
) -> np.ndarray:
    forward = np.empty_like(short)
    for path in range(len(short)):
        mean, sigma, on_slope, on_curvature = coefficients[path]
        forward[path, 0] = short[path, 0]
        for t in range(1, short.shape[1]):
            spread = mean + on_slope * slope[path, t] + on_curvature * curvature[path, t]
            forward[path, t] = short[path, t] + spread + sigma * shocks[path, t - 1]
    return forward


@kernel
def _accumulate(rates: tuple[np.ndarray, ...], tenors: np.ndarray) -> np.ndarray:
    paths, steps = rates[0].shape
    zeros = np.empty((paths, steps, len(rates)))
    shares = tenors[:-1] / tenors[1:]
    for path in range(paths):
        for t in range(steps):
            zero = zeros[path, t, 0] = rates[0][path, t]
            for i in range(1, len(rates)):
                zero = shares[i - 1] * zero + (1 - shares[i - 1]) * rates[i][path, t]
                zeros[path, t, i] = zero
    return zeros
