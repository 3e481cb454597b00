"""The generator of one currency, which reads the paths of its own economy and of the base."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...inference.centre import parameters_of
from ...inference.moves import Moves
from ...inference.record import Fit, record_of
from ...models.core.data import ModelData, Start
from ...models.core.indices import Index
from ...models.core.parameter import Arrays
from ...models.core.simulating import arguments_table, feed_of
from ...models.core.starting import faded, past_values, starting_values
from ...models.core.steering import Steering
from ...models.core.variables import Variable, shock_variables
from ...models.economies.currency import (
    RATE,
    REAL_RATE,
    RETURN,
    SIDES,
    Currency,
    currency_history,
    recent_gap,
)
from ...series.units import ACCUMULATION, INDEX
from ..assumptions.sections import Assumptions
from ..generator import Generator, simulator_of
from ..preparation import Run
from ..views.long_run import spread_over
from ..views.pilots import LONG_RUN_YEARS, long_run_paths

PARITY = f"{RATE}_parity"
# Factors on an exchange rate: one that gets a note, and one that can only be a slip.
_FAR, _ABSURD = 1.5, 3


def followed_by(fit: Fit) -> list[tuple[str, str]]:
    """The side and the name of each series that a currency follows."""
    assert isinstance(fit.model, Currency)
    return [(name.partition("_")[0], name.partition("_")[2]) for name in fit.model.follows]


def currency_feeds(fit: Fit, base: str, economy: str) -> dict[str, str]:
    names = dict(zip(SIDES, (base, economy), strict=True))
    return {feed_of(f"{x}_{y}"): f"{names[x]}/{feed_of(y)}" for x, y in followed_by(fit)}


class CurrencyPreparation:
    """From the data of the base and of its own economy, and the exchange rates between them.

    `unseen_gaps` are the base's inflation less its own in each step up to a late start.
    """

    def __init__(
        self,
        fit: Fit,
        past: tuple[ModelData, ModelData, pd.Series],
        assumptions: Assumptions,
        run: Run,
        starting_rate: float | None,
        unseen_gaps: np.ndarray,
    ) -> None:
        self._fit, self._assumptions, self._run = fit, assumptions, run
        model = record_of(fit).resolved
        assert isinstance(model, Currency)
        self._model, self._starting_rate, self._unseen_gaps = model, starting_rate, unseen_gaps
        self._data = model.prepare(currency_history(model.follows, *past), fitting=False)
        _check_assumptions(starting_rate or self._last, self._last, assumptions)
        self._fitted = parameters_of(fit, run.parameter_uncertainty)
        self._past = past_values(self._data, self._fitted)

    def generator(
        self, moves: Moves, sides: Mapping[str, Generator], links: Mapping[str, Arrays]
    ) -> Generator:
        model, data, assumptions = self._model, self._data, self._assumptions
        p, last = parameters_of(self._fit, self._run.parameter_uncertainty, moves), self._last
        start = Start(sides["own"].start.period, {RATE: self._starting_rate or last})
        equations = [
            model.equations[-1],
            Index((RETURN,), name=RATE),
            Index(("real_change",), name=REAL_RATE),
        ]
        variables = _variables(model) | (shock_variables(equations) if self._run.shocks else {})
        is_later = assumptions.market or len(self._unseen_gaps)
        unseen = start.period.ordinal - data.start.period.ordinal if is_later else 0
        past = faded(equations, self._past, self._fitted, unseen)
        values = starting_values(equations, data, past, p, data.start) | p
        moved = np.log(start.values[RATE] / last) - self._unseen_gaps.sum()
        for gap in self._unseen_gaps:
            values["inflation_gap"] = recent_gap(values["inflation_gap"], gap, model.steps_per_year)
        values |= {RATE: start.values[RATE], "real_level": values["real_level"] + moved}
        for side, series in followed_by(self._fit):
            if series == "short_rate":
                values[f"{side}_{series}"] = sides[side].argument(series)[0]
        values |= {name: x for each in links.values() for name, x in each.items()}
        steering = Steering(frozenset([RATE] * (RETURN in assumptions.mean_path)))
        simulator = simulator_of(equations, variables, links, steering=steering)
        count = max(len(x) for each in (p, *links.values()) for x in each.values())
        return replace(
            sides["own"],
            simulator=simulator,
            variables=variables,
            arguments=arguments_table(simulator.arguments, values, count),
            start=start,
            stresses={name: x for name, x in assumptions.stresses().items() if name == RATE},
            coords={},
        )

    def notes(self, market_date: str | None) -> list[str]:
        notes = _cautions(self._starting_rate or self._last, self._last)
        period = self._data.start.period
        if market_date and not self._starting_rate and pd.Period(market_date, period.freq) > period:
            notes.append(
                f"The market gives no {RATE}, so it starts at that of {period}, {self._last:.4g}. "
                "Give one, quoted as in the histories."
            )
        return notes

    @property
    def _last(self) -> float:
        return float(self._data.start.values[RATE])


def _check_assumptions(first: float, last: float, assumptions: Assumptions) -> None:
    # A rate under [start] may be a deliberate stress, and a market's is a quote.
    is_upside_down = abs(np.log(first * last)) < abs(np.log(first / last)) / 3
    most = _FAR if is_upside_down and assumptions.market else _ABSURD
    if not 1 / most < first / last < most:
        raise InputError(
            f"The starting {RATE} of {first:.4g} is too far from the history's last, {last:.4g}. "
            "Quote it the same way round and in the same units. If it has really moved so far, "
            "give a newer history."
        )
    if not 1 / _ABSURD < (view := assumptions.long_run.get(REAL_RATE, 1.0)) < _ABSURD:
        raise InputError(
            f"The view on {REAL_RATE} is {view:.3g}. It is a multiple of the start, and not a rate "
            f"of change: give one between 1/{_ABSURD} and {_ABSURD}, with 1 for no lasting change."
        )


def _cautions(first: float, last: float) -> list[str]:
    if 1 / _FAR < first / last < _FAR:
        return []
    return [
        f"The starting {RATE} of {first:.4g} is far from the history's last, {last:.4g}, and "
        "paths will drift back. Check that it is quoted the same way round."
    ]


def with_real_rate_view(
    currency: Generator, economy: str, assumptions: Assumptions, whole: Generator
) -> Generator:
    """With parity moved until pilot paths of the `whole` meet the view, in the mean of the log."""
    variable = Variable((f"{economy}/{REAL_RATE}",), "level", {})
    reached = np.nanmean(np.log(long_run_paths(whole, variable)))
    # The log real rate is linear in parity, of whose change this share has come by then.
    kept = 1 - currency.argument(f"{RATE}_reversion")[:, None] / whole.steps_per_year
    steps = whole.steps_per_year * LONG_RUN_YEARS
    share = (1 - kept**steps).mean(axis=1)
    if share.mean() < 0.5:
        raise InputError(
            f"A view on {REAL_RATE} works through the pull toward parity, which is too slow here. "
            f"Remove the view, or fit with a higher {economy}_{RATE}_reversion."
        )
    view: Any = assumptions.long_run[REAL_RATE]
    if (sd := assumptions.long_run_sd.get(REAL_RATE)) and len(share) > 1:
        view = spread_over(f"{economy}/{REAL_RATE}", view, sd, 0.0, len(share))
    parity = currency.argument(PARITY)
    level = (np.log(view) - reached + (share * parity).mean()) / share.mean()
    return currency.with_arguments({PARITY: level})


def _variables(model: Currency) -> dict[str, Variable]:
    def level(name: str, words: str, units: str) -> Variable:
        return Variable(
            (name,), "index", {"long_name": words, "units": units, "compounding": "none"}
        )

    attributes = model.registry[RETURN].attributes | {"change_of": RATE}
    return {
        RATE: level(RATE, "Exchange rate, in the base currency", INDEX.text),
        RETURN: Variable((RETURN,), "change", attributes),
        REAL_RATE: level(REAL_RATE, "Real exchange rate", ACCUMULATION.text),
    }
