"""A portfolio of simple options that stands in for cash flows whose rule is not known.

It can be valued under other parameters, which the cash flows themselves cannot.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...scenarios.derived import ScenarioSeries, combined, stored_names
from ...scenarios.series import find_single
from ...scenarios.sets import Unavailable, steps_per_year

_MOST_DATES, _SPANS = 30, 3
# The quantiles of each risk at which options are struck.
_STRIKES = (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0)
_MOST_OPTIONS = 30
_MONEY, _EQUITY, _RATES = "money", "equity_total_return_index", ("short_rate", "zero_rate_10y")


class _Option(NamedTuple):
    """Puts on a `risk`, with a strike for each date, that pay these amounts of a `unit`."""

    risk: str
    unit: str
    strikes: np.ndarray
    amounts: np.ndarray

    def deflated(self, risks: Mapping[str, np.ndarray], deflators: np.ndarray) -> np.ndarray:
        return (
            deflators * risks[self.unit] * np.maximum(self.strikes - risks[self.risk], 0)
        ) @ self.amounts


@dataclass(frozen=True)
class Replica:
    """It has `explained` this share of the variance of the deflated cash flows."""

    steps: np.ndarray
    options: list[_Option]
    explained: float

    @classmethod
    def of(cls, scenarios: xr.Dataset, steps: np.ndarray, flows: np.ndarray) -> "Replica":
        """For `flows` (scenario, step) on a set that is in memory."""
        deflated = scenarios["deflator"].values[:, steps] * flows
        dates, sizes = _dates(steps, np.abs(deflated).mean(axis=0))
        deflators = scenarios["deflator"].values[:, dates]
        risks = {name: x.values(scenarios)[:, dates] for name, x in _risks(scenarios).items()}
        spans = np.array_split(
            np.eye(len(dates)) * sizes / deflators.mean(axis=0), min(_SPANS, len(dates))
        )
        strikes = {name: np.quantile(values, _STRIKES, axis=0) for name, values in risks.items()}
        # An annuity option on a fund is an option on rates, in units of that fund.
        terms = [(name, _MONEY) for name in risks]
        terms += [(name, _EQUITY) for name in _RATES if {name, _EQUITY} <= risks.keys()]
        offered = [
            _Option(name, unit, each, span.sum(axis=0))
            for name, unit in terms
            for each, span in product(strikes[name] + (name == _MONEY), spans)
        ]
        values = np.array([each.deflated(risks, deflators) for each in offered]).T
        chosen, weights, explained = _best_few(values, deflated.sum(axis=1))
        held = zip(chosen, weights, strict=True)
        return cls(
            dates, [offered[i]._replace(amounts=x * offered[i].amounts) for i, x in held], explained
        )

    def deflated_sums(self, scenarios: xr.Dataset) -> np.ndarray:
        deflators, known = scenarios["deflator"].values[:, self.steps], _risks(scenarios)
        used = {name for each in self.options for name in (each.risk, each.unit)}
        risks = {name: known[name].values(scenarios)[:, self.steps] for name in used}
        parts = (each.deflated(risks, deflators) for each in self.options)
        return sum(parts, np.zeros(len(deflators)))


def _dates(steps: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few steps that stand for all at which something is paid, and how much each stands for."""
    paying = np.flatnonzero(sizes) if sizes.any() else np.arange(1)
    groups = np.array_split(paying, min(len(paying), _MOST_DATES))
    return np.array([steps[x[sizes[x].argmax()]] for x in groups]), np.array(
        [sizes[x].sum() for x in groups]
    )


def _risks(scenarios: xr.Dataset) -> dict[str, ScenarioSeries]:
    """A put on money is a bond."""
    risks = {_MONEY: find_single(scenarios, "deflator").then(np.ones_like)}
    indices = [
        x
        for x in stored_names(scenarios)
        if "total_return_index" in x and "fund" not in scenarios[x].attrs
    ]
    for name in (*indices, "cash_index", "cpi", "bond_fund_10y", *_RATES):
        with suppress(Unavailable):
            risks[name] = find_single(scenarios, name)
    year = steps_per_year(scenarios)
    for name in (name for name in (*indices, "cpi") if name in risks):
        risks |= {f"{name}, {how}": x for how, x in _along_paths(risks[name], year)}
    if indices and "bond_fund_10y" in risks:
        risks["mix"] = combined(
            [risks[indices[0]], risks["bond_fund_10y"]], lambda x, y: np.sqrt(x * y)
        )
    return risks


def _along_paths(index: ScenarioSeries, year: int) -> Iterator[tuple[str, ScenarioSeries]]:
    def yearly(levels: np.ndarray) -> np.ndarray:
        return levels / np.pad(levels, [(0, 0), (year, 0)], "edge")[:, :-year]

    def saved(levels: np.ndarray) -> np.ndarray:
        return levels * np.cumsum(1 / levels, axis=1)

    yield "over a year", index.then(yearly)
    yield "from regular premiums", index.then(saved)
    yield (
        "below its peak",
        index.then(lambda levels: levels - np.maximum.accumulate(levels, axis=1)),
    )
    yield (
        "locked in yearly",
        index.then(lambda levels: np.exp(np.cumsum(np.log(yearly(levels)).clip(0), axis=1) / year)),
    )


def _best_few(values: np.ndarray, target: np.ndarray) -> tuple[list[int], np.ndarray, float]:
    """The columns that lower Schwarz's criterion, chosen one at a time; their weights; and R²."""
    left, rest, chosen = values - values.mean(axis=0), target - target.mean(), list[int]()
    whole, sizes, count = rest @ rest, (left * left).sum(axis=0), len(target)
    while len(chosen) < min(_MOST_OPTIONS, count // 10) and rest @ rest > 1e-12 * whole:
        squares = (left * left).sum(axis=0)
        gains = np.where(
            squares > 1e-9 * sizes, (rest @ left) ** 2 / np.maximum(squares, 1e-300), 0
        )
        if gains.max() < rest @ rest * np.log(count * values.shape[1]) / count:
            break
        chosen.append(best := int(gains.argmax()))
        direction = left[:, best] / np.sqrt(squares[best])
        left -= np.outer(direction, direction @ left)
        rest = rest - direction * (direction @ rest)
    weights = np.linalg.lstsq(np.column_stack([values[:, chosen], np.ones(count)]), target)[0][:-1]
    return chosen, weights, float(1 - rest @ rest / whole) if whole else 1.0
