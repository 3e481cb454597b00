"""The generator of one currency, which reads the paths of its own economy and of the base."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...inference.centre import parameters_of
from ...inference.record import Fit, record_of
from ...models.core.data import ModelData, Start
from ...models.core.indices import Index
from ...models.core.parameter import Arrays
from ...models.core.simulating import arguments_table, feed_of
from ...models.core.starting import past_values, starting_values
from ...models.core.variables import Variable, shock_variables
from ...models.economies.currency import RATE, REAL_RATE, RETURN, SIDES, Currency, currency_history
from ...series.units import ACCUMULATION, INDEX
from ..assumptions import Assumptions
from ..generator import Generator, simulator_of
from ..long_run import LONG_RUN_YEARS, long_run_paths

PARITY = f"{RATE}_parity"
_FAR = 1.5


def followed_by(fit: Fit) -> list[tuple[str, str]]:
    """The side and the name of each series that a currency follows."""
    assert isinstance(fit.model, Currency)
    return [(name.partition("_")[0], name.partition("_")[2]) for name in fit.model.follows]


def currency_feeds(fit: Fit, base: str, economy: str) -> dict[str, str]:
    names = dict(zip(SIDES, (base, economy), strict=True))
    return {feed_of(f"{x}_{y}"): f"{names[x]}/{feed_of(y)}" for x, y in followed_by(fit)}


def currency_generator(
    fit: Fit,
    sides: Mapping[str, tuple[ModelData, Generator]],
    rates: pd.Series,
    assumptions: Assumptions,
    *,
    parameter_uncertainty: bool,
    shocks: bool,
    links: Mapping[str, Arrays],
) -> tuple[Generator, list[str]]:
    """From the data and generators of the base and its own economy; and notes."""
    model, p = record_of(fit).resolved, parameters_of(fit, parameter_uncertainty)
    assert isinstance(model, Currency)
    history = currency_history(model.follows, sides["base"][0], sides["own"][0], rates)
    data = model.prepare(history, fitting=False)
    last = data.start.values[RATE]
    start = Start(sides["own"][1].start.period, {RATE: assumptions.start.get(RATE, last)})
    equations = [
        model.equations[-1],
        Index((RETURN,), name=RATE),
        Index(("real_change",), name=REAL_RATE),
    ]
    variables = _variables(model) | (shock_variables(equations) if shocks else {})
    values = starting_values(equations, data, past_values(data, p), p, data.start) | p
    moved = np.log(start.values[RATE] / last)
    values |= {RATE: start.values[RATE], "real_level": values["real_level"] + moved}
    for side, series in followed_by(fit):
        if series == "short_rate":
            values[f"{side}_{series}"] = sides[side][1].argument(series)[0]
    values |= {name: x for each in links.values() for name, x in each.items()}
    simulator = simulator_of(equations, variables, linked=links)
    count = max(len(x) for each in (p, *links.values()) for x in each.values())
    generator = replace(
        sides["own"][1],
        simulator=simulator,
        variables=variables,
        arguments=arguments_table(simulator.arguments, values, count),
        start=start,
        stresses={name: x for name, x in assumptions.stresses().items() if name == RATE},
        coords={},
    )
    return generator, _cautions(last, assumptions)


def _cautions(last: float, assumptions: Assumptions) -> list[str]:
    first, view = assumptions.start.get(RATE, last), assumptions.long_run.get(REAL_RATE, 1.0)
    notes = []
    if not 1 / _FAR < first / last < _FAR:
        notes.append(
            f"The starting {RATE} of {first:.4g} is far from the history's last, {last:.4g}, and "
            "paths will drift back. Check that it is quoted the same way round."
        )
    if not 1 / _FAR < view < _FAR:
        notes.append(
            f"The view on {REAL_RATE} takes it to {view:.3g} times its start. It is a multiple, "
            "and not a rate of change: 1 means no lasting change."
        )
    return notes


def with_real_rate_view(
    currency: Generator, economy: str, view: float, whole: Generator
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
    # As for any view, the parameter is then the same in every draw.
    parity = currency.argument(PARITY)
    level = (np.log(view) - reached + (share * parity).mean()) / share.mean()
    moved = replace(currency, arguments=currency.arguments.copy())
    moved.argument(PARITY)[:] = level
    return moved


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
