"""`value_liabilities`: what a schedule of payments is worth on each scenario's curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..._support.arguments import decimal, is_number, whole_number
from ..._support.errors import InputError
from ..._support.machine import require_memory
from ...scenarios.curves import checked_tenors
from ...scenarios.derived import ScenarioSeries, sources_of
from ...scenarios.economies.flat import HOME
from ...scenarios.economies.foreign_series import one_currency
from ...scenarios.portfolios import require_income
from ...scenarios.series import find_asset
from ...scenarios.sets import Unavailable, checked_scenarios, in_chunks, step_at, steps_per_year
from ...scenarios.zero_curves import ZeroCurve, zero_curve
from ...series.units import MONEY, PAID, RATIO
from .increases import Increases
from .price_indices import ForwardIndex, LogLevels, forward_index
from .schedule import Tranche, tranches_of

_ATTRIBUTES = {
    "liabilities": {"long_name": "Value of the later payments", "units": MONEY.text},
    "payments": {"long_name": "Payments", "units": PAID.text},
    "assets": {"long_name": "Assets, after payments", "units": MONEY.text},
    "funding_ratio": {"long_name": "Funding ratio", "units": RATIO.text},
}


def value_liabilities(
    scenarios: xr.Dataset,
    payments: Any,
    *,
    assets: str | None = None,
    funding_ratio: float = 1.0,
    spread: float = 0.0,
    volatility: float = 0.02,
    lag: int = 0,
    annual: bool = True,
    extrapolate: bool = False,
) -> xr.Dataset:
    """The value of a schedule of payments along each scenario, and a fund's ratio to it.

    Later payments are discounted on that step's government curve. Index-linked ones rise at each
    anniversary of the start: by the scenario's inflation so far, and by breakeven inflation after.

    Parameters
    ----------
    scenarios : xarray.Dataset
        For index-linked payments they need a real curve.
    payments
        A table or file with the columns `years` (after the start) and `amount` (at today's level).
        A row may name an `index`, such as ``"cpi"`` or ``"rpi"``, and a yearly `floor` and `cap`.
        Fixed payments may be given as amounts by year, as in ``{10: 100}``.
    assets
        The name of an asset or a fund, from which the payments are made.
    funding_ratio
        The assets over the liabilities at the start.
    spread
        What the discount rate adds to the government curve, continuously compounded.
    volatility
        That of a year's inflation, at which the caps and floors of later years are priced.
    lag
        The months by which each increase lags its index, up to 12.
    annual
        Value at each anniversary. False values at every step.
    extrapolate
        Carry the curve's last forward rate on to later payments, wherever the curve ends.

    Returns
    -------
    xarray.Dataset
        A scenario set of `liabilities`, after each step's `payments`. With `assets`, it has those
        and the `funding_ratio` too. Assets that run out stay at 0.

    Examples
    --------
    >>> list(esg.value_liabilities(scenarios, {20: 100}, assets="equity"))
    ['liabilities', 'payments', 'assets', 'funding_ratio']
    """
    scenarios, tranches = checked_scenarios(scenarios), tranches_of(payments)
    per_year, curve = steps_per_year(scenarios), zero_curve(scenarios, "A liability")
    if whole_number("lag", lag, 0, 12) % (12 // per_year):
        raise InputError("A lag needs the index by month. Give monthly scenarios.")
    if not is_number(funding_ratio) or not 0 < funding_ratio <= 10:
        raise InputError(f"funding_ratio cannot be {funding_ratio!r}. Write 0.9 for 90%.")
    if not extrapolate:
        _check_reach(curve, max(each.years[-1] for each in tranches))
    if annual:
        step_at(scenarios, 1)
    valuation = _Valuation(
        tranches,
        {x.index: forward_index(scenarios, x.index) for x in tranches if x.index},
        curve,
        decimal("spread", spread, -0.05, 0.1),
        decimal("volatility", volatility, 0, 0.2),
        lag / 12,
        per_year,
        np.arange(0, scenarios.sizes["step"], per_year if annual else 1),
        None if assets is None else _fund(scenarios, assets),
        funding_ratio,
    )
    names = list(_ATTRIBUTES)[: 4 if valuation.fund else 2]
    shape = (len(names), scenarios.sizes["scenario"], len(valuation.steps))
    require_memory(
        "These liabilities", 8 * math.prod(shape), "Value them yearly, or fewer scenarios."
    )
    values, first = np.empty(shape), 0
    for chunk in in_chunks(scenarios, valuation.sources):
        values[:, first : first + chunk.sizes["scenario"]] = valuation.of(chunk)
        first += chunk.sizes["scenario"]
    labels = scenarios.drop_vars(scenarios.data_vars).isel(step=valuation.steps)
    labels = labels.drop_dims(set(labels.dims) - {"scenario", "step"})
    labels = labels.assign_coords(step=("step", np.arange(shape[-1]), labels["step"].attrs))
    variables = {
        name: (("scenario", "step"), x, _ATTRIBUTES[name] | {"compounding": "none"})
        for name, x in zip(names, values, strict=True)
    }
    return labels.assign(variables).assign_attrs(steps_per_year=1 if annual else per_year)


@dataclass(frozen=True)
class _Valuation:
    """At these `steps` of the scenarios."""

    tranches: Sequence[Tranche]
    indices: dict[str, ForwardIndex]
    curve: ZeroCurve
    spread: float
    volatility: float
    lag: float
    steps_per_year: int
    steps: np.ndarray
    fund: ScenarioSeries | None
    funding_ratio: float

    @property
    def sources(self) -> list[str]:
        own = sources_of([self.curve.series, *([self.fund] if self.fund else [])])
        return [*own, *(name for index in self.indices.values() for name in index.sources)]

    def of(self, chunk: xr.Dataset) -> list[np.ndarray]:
        """Each result (scenario, step)."""
        curves, times = self.curve.series.values(chunk), self.steps / self.steps_per_year
        levels = {name: index.of(chunk) for name, index in self.indices.items()}
        logs = np.log(self.fund.values(chunk)) if self.fund else np.zeros(curves.shape[:2])
        value, paid, units = np.zeros((3, len(curves), len(times)))
        for i, (step, now) in enumerate(zip(self.steps, times, strict=True)):
            for each in self.tranches:
                flows = each.amounts * self._indexation(each, levels.get(each.index or ""), step)
                is_later = each.years > now + 1e-9
                terms = each.years[is_later] - now
                if is_later.any():
                    discounts = self.curve.log_prices(curves[:, step], terms) - self.spread * terms
                    value[:, i] += (flows[:, is_later] * np.exp(discounts)).sum(axis=1)
                is_due = ~is_later & (each.years > times[max(i - 1, 0)] + 1e-9)
                paid[:, i] += flows[:, is_due].sum(axis=1)
                prices = np.exp(_between_steps(logs, each.years[is_due] * self.steps_per_year))
                units[:, i] += (flows[:, is_due] / prices).sum(axis=1)
        if not self.fund:
            return [value, paid]
        held = self.funding_ratio * value[:, :1] / np.exp(logs[:, :1]) - units.cumsum(axis=1)
        assets = np.maximum(held, 0) * np.exp(logs[:, self.steps])
        ratio = np.divide(assets, value, np.full_like(value, np.nan), where=value > 0)
        return [value, paid, assets, ratio]

    def _indexation(self, tranche: Tranche, levels: LogLevels | None, step: int) -> np.ndarray:
        """(scenario, payment): the factor on each amount, as far as the `step` knows or expects."""
        if levels is None:
            return np.ones((1, 1))
        rule = Increases(tranche.floor, tranche.cap, self.lag, self.volatility)
        fixings = rule.fixings(tranche.increases[-1])
        unknown = np.clip(fixings[1:] - step / self.steps_per_year, 0, 1)
        factors = rule.expected(np.diff(levels(step, fixings)), unknown)
        return np.cumulative_prod(factors, axis=1, include_initial=True)[:, tranche.increases]


def _between_steps(values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    below = np.minimum(steps.astype(int), values.shape[1] - 2)
    return values[:, below] + (steps - below) * (values[:, below + 1] - values[:, below])


def _check_reach(curve: ZeroCurve, years: float) -> None:
    try:
        checked_tenors(max(years, 1), curve)
    except Unavailable as error:
        raise Unavailable(f"{error} Or give extrapolate=True, for its last forward rate.") from None


def _fund(scenarios: xr.Dataset, name: str) -> ScenarioSeries:
    if not isinstance(name, str):
        raise InputError("assets is a name. Add your fund with esg.add_funds, and give its name.")
    fund = find_asset(scenarios, name)
    require_income(name, fund)
    if one_currency({name: fund}).get("currency") not in (None, scenarios.attrs.get(HOME)):
        raise InputError(
            f"The payments are in the currency of {scenarios.attrs[HOME]}, and {name} is not. Put "
            "it in that currency."
        )
    return fund
