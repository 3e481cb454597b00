"""Any set's history as one scenario: that of one economy, or those of several by name."""

import json
from collections.abc import Mapping
from contextlib import suppress

import pandas as pd
import xarray as xr

from ..._support.errors import InputError, about, unknown_name
from ...engine.filtering.data import timestamps
from ...history.checks import checked_history, steps_per_year
from ...models.economies.currency import RATE, REAL_RATE
from ...models.economies.histories import (
    by_economy_error,
    check_one_calendar,
    exchange_rates,
    quoted_rates,
)
from ...scenarios.economies.flat import BASE, HOME, economies_of, economy_set
from .observed import as_scenario

type Past = pd.DataFrame | Mapping[str, pd.DataFrame]


def observed(history: Past, like: xr.Dataset, *, by_year: bool = False) -> xr.Dataset:
    """As `as_scenario`, with dates. A set of one economy may have its history alone."""
    if not economies_of(like):
        history = checked_history(history)
        return _dated(as_scenario(history, like, by_year=by_year), history.index)
    if len(economies_of(like)) > 1 and not isinstance(history, Mapping):
        raise by_economy_error(economies_of(like))
    histories = _on_shared_dates(
        history if isinstance(history, Mapping) else {like.attrs[HOME]: history}, like
    )
    variables: dict[str, xr.DataArray] = {}
    for name in (name for name in economies_of(like) if name in histories):
        own = as_scenario(histories[name], economy_set(like, name), by_year=by_year)
        prefix = "" if name == like.attrs[HOME] else f"{name}/"
        variables |= {f"{prefix}{key}": x for key, x in own.items()}
    first = next(iter(histories.values()))
    attrs = like.attrs | {"steps_per_year": steps_per_year(first)}
    return _dated(xr.Dataset(variables, {"step": range(len(first))}, attrs), first.index)


def _dated(past: xr.Dataset, dates: pd.PeriodIndex) -> xr.Dataset:
    return past.assign_coords(date=("step", timestamps(dates)))


def _on_shared_dates(
    given: Mapping[str, pd.DataFrame], like: xr.Dataset
) -> dict[str, pd.DataFrame]:
    """With exchange rates in the base currency, and real ones from 1 at the scenarios' start."""
    models = json.loads(like.attrs.get("specification", "{}")).values()
    known = dict.fromkeys(
        [*economies_of(like), *(x for y in models for x in y.get("economies", ()))]
    )
    if not given:
        raise InputError("There is no history in the dict. Give one for an economy, or None.")
    histories, base = {}, like.attrs[BASE]
    for name, history in given.items():
        if name not in known:
            raise unknown_name("economy", name, known)
        with about(name):
            histories[name] = checked_history(history)
    check_one_calendar(histories)
    spans = [each.index for each in histories.values()]
    dates = pd.period_range(min(x[0] for x in spans), max(x[-1] for x in spans))
    histories = {name: each.reindex(dates) for name, each in histories.items()}
    if base not in histories:
        return histories
    rates: Mapping[str, pd.Series] = {}
    stated = (pair for model in models for pair in model.get("pegs", {}).items())
    pegs = {name: anchor for name, anchor in stated if {name, anchor} <= histories.keys()}
    with suppress(InputError):
        rates, _ = exchange_rates(base, quoted_rates(histories), pegs)
    histories = {x: y.drop(columns=RATE, errors="ignore") for x, y in histories.items()}
    for name, rate in rates.items():
        histories[name][RATE] = rate
        if "cpi" in histories[name] and "cpi" in histories[base] and "date" in like.coords:
            real = rate * histories[name]["cpi"] / histories[base]["cpi"]
            at_start = real.get(pd.Period(like["date"].values[0], dates.freq))
            histories[name][REAL_RATE] = real / (float("nan") if at_start is None else at_start)
    return histories
