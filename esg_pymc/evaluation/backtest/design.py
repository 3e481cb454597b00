"""A backtest's layout: what is forecast, from when, and what may be known at each origin."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._support.arguments import whole_number
from ..._support.errors import InputError
from ...dynamics.regimes import REGIMES, WINDOW
from ...engine.filtering.data import ModelData
from ...history.checks import steps_per_year
from ...history.periods import parse_period
from ...history.regimes import read_regimes
from ...inference.fit import Fit, resolved_economies
from ...inference.sampling.sample import Settings
from ...models.economies.any_model import AnyModel, shared_world, world_of
from ...models.economies.currency import RETURN
from ...models.economies.histories import checked_histories, exchange_rates, quoted_rates
from ...models.economies.lending import settled_for_lending, with_borrowed_series
from ...models.model import Model
from ...scenarios.economies.flat import own_set
from ...series.economy_names import about_economy, as_given, prefix_of, shown_name
from ...series.tenors import tenor_of
from .quoted import as_quoted
from .real_returns import observed_real_returns, simulated_real_returns

_HORIZONS = {12: (1, 3, 6, 12, 24, 36, 48, 60), 1: (1, 2, 3, 4, 5)}
_LONGEST_YEARS = 50


@dataclass(frozen=True)
class Design:
    """Origins are row numbers of the history, whose columns carry their economies' prefixes.

    Attributes
    ----------
    observed
        The series that are forecast, by period, each of one of the `kinds`. A change is held as
        its running total, so that it is known across a gap.
    short_tenors
        That of `short_rate`, if it is the end of a curve, by economy.
    windows
        The origins that each refit serves. It is made at the first of them.
    length
        The rows in a rolling window, or None for an expanding one.
    averages
        Whether changes are scored as averages a year, and not as totals.
    """

    history: pd.DataFrame
    observed: pd.DataFrame
    kinds: dict[str, str]
    short_tenors: Mapping[str, float | None]
    windows: tuple[range, ...]
    horizons: tuple[int, ...]
    length: int | None
    hindsight: bool
    paths: int
    settings: Settings
    averages: bool = False

    @property
    def changes(self) -> list[str]:
        """The series that are forecast cumulatively."""
        return [name for name, kind in self.kinds.items() if kind == "change"]

    def first_row(self, window: range) -> int:
        return 0 if self.length is None else max(0, window[0] + 1 - self.length)

    def known_at(self, origin: int, window: range) -> Any:
        """The histories as they stood at the origin."""
        known = self.split(self.history.iloc[self.first_row(window) : origin + 1])
        return as_given({name: self.without_hindsight(each) for name, each in known.items()})

    def without_hindsight(self, history: pd.DataFrame) -> pd.DataFrame:
        """Regime labels rest on three later months."""
        known = history.copy()
        if "regime" in known and not self.hindsight:
            known.loc[known.index[-WINDOW:], "regime"] = None
        return known

    def split(self, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Each economy's part of the history."""
        found = {}
        for economy in self.short_tenors:
            prefix = prefix_of(economy)
            own = table[[name for name in table if name.startswith(prefix)]]
            own = own.rename(columns={name: name.removeprefix(prefix) for name in own})
            found[economy] = own.loc[own.first_valid_index() : own.last_valid_index()]
        return found

    def paths_of(self, scenarios: xr.Dataset, fit: Fit) -> dict[str, np.ndarray]:
        """Those of each observed series that the scenarios have."""
        found: dict[str, np.ndarray] = {}
        for economy, tenor in self.short_tenors.items():
            start = shown_name(economy, "")
            names = [name.removeprefix(start) for name in self.observed if name.startswith(start)]
            own = as_quoted(
                own_set(scenarios, economy), resolved_economies(fit)[economy], self.horizons
            )
            paths = _paths_in(own, names, tenor)
            found |= {start + name: x for name, x in paths.items()}
        if self.averages:
            prefixes = [shown_name(economy, "") for economy in self.short_tenors]
            found = simulated_real_returns(found, prefixes, steps_per_year(self.history)) | found
        return found

    def has_drift(self, name: str) -> bool:
        """Whether the benchmark lets a change go on at its past mean, unlike a currency."""
        return name not in [f"{economy}_{RETURN}" for economy in self.short_tenors]

    def outcomes(self, window: range) -> np.ndarray:
        """What came to pass (origin, series, horizon); NaN beyond the history."""
        beyond = np.full((max(self.horizons), self.observed.shape[1]), np.nan)
        values = np.vstack([self.observed.to_numpy(), beyond])
        origins = np.array(window)
        later = values[origins[:, None] + np.array(self.horizons)].swapaxes(1, 2)
        bases = np.where(self.observed.columns.isin(self.changes), values[origins], 0)
        divisors = [
            [self.divisor(name, steps) for steps in self.horizons] for name in self.observed
        ]
        return (later - bases[..., None]) / divisors

    def divisor(self, name: str, horizon: int) -> float:
        """What turns a series' total over the horizon into the figure that is scored."""
        is_averaged = self.averages and self.kinds.get(name) == "change"
        return horizon / steps_per_year(self.history) if is_averaged else 1.0

    def at_horizons(self, name: str, path: np.ndarray) -> np.ndarray:
        """Simulated paths (..., step) at each horizon, added up from step 1 if it is a change."""
        if name in self.changes:
            totals = np.cumsum(path[..., 1:], axis=-1)[..., np.array(self.horizons) - 1]
            return totals / [self.divisor(name, steps) for steps in self.horizons]
        return path[..., list(self.horizons)]


@dataclass(frozen=True)
class Subject:
    """What some models forecast of a history, as `Design` holds it, and how late they can start."""

    history: pd.DataFrame
    observed: pd.DataFrame
    kinds: dict[str, str]
    short_tenors: Mapping[str, float | None]
    last_start: pd.Period


def subject_of(models: Mapping[str, AnyModel], given: object, hindsight: bool) -> Subject:
    world = shared_world(models.values())
    resolved = defaultdict[str, dict[str, tuple[Model, ModelData]]](dict)
    for label, own in ((label, world_of(model)) for label, model in models.items()):
        histories = checked_histories(own, given)
        rates, _ = exchange_rates(world.base, quoted_rates(histories), own.pegs)
        lending = settled_for_lending(own, histories)
        for economy, history in with_borrowed_series(lending, histories, rates).items():
            with about_economy(economy):
                resolved[economy][label] = own.economies[economy].resolved(history)
    with_regimes = [x for x, y in histories.items() if {"regime", "policy_rate"} & set(y)]
    tables, observed, kinds, tenors = [], {}, {}, {}
    for economy, history in histories.items():
        own_models = [model for model, _ in resolved[economy].values()]
        with about_economy(economy):
            for name, values in _observed(resolved[economy], history).items():
                observed[shown := shown_name(economy, str(name))] = values
                kinds[shown] = next(filter(None, (x.registry.kind(name) for x in own_models)), "")
            if hindsight and economy in (with_regimes or histories):
                history = _labelled(history)
        if economy in rates:
            observed[shown := shown_name(economy, RETURN)], kinds[shown] = (
                np.log(rates[economy]),
                "change",
            )
        tables.append(history.add_prefix(prefix_of(economy)))
        tenors[economy] = next(
            filter(None, (x.scenario_coords().get("tenor", [None])[0] for x in own_models)), None
        )
    dates = pd.period_range(
        min(x.index[0] for x in tables), max(x.index[-1] for x in tables), name="date"
    )
    starts = [max(data.start.period for _, data in each.values()) for each in resolved.values()]
    return Subject(
        pd.concat(tables, axis=1).reindex(dates),
        pd.DataFrame(observed).reindex(dates),
        {name: kind for name, kind in kinds.items() if kind},
        tenors,
        min([*starts, *(rate.last_valid_index() for rate in rates.values())]),
    )


def make_design(
    subject: Subject,
    *,
    first_origin: Any,
    last_origin: Any,
    horizons: Sequence[int] | None,
    average_years: Sequence[int] | None,
    refit_years: int,
    window_years: int | None,
    hindsight: bool,
    paths: int,
    settings: Settings,
) -> Design:
    history = subject.history
    per_year = steps_per_year(history)
    first = _row(history, first_origin, "first_origin")
    last = len(history) - 2 if last_origin is None else _row(history, last_origin, "last_origin")
    if last < first:
        raise InputError("last_origin is before first_origin. Swap them.")
    every = whole_number("refit_years", refit_years) * per_year
    steps, averages = _horizons(horizons, average_years, per_year), average_years is not None
    if last_origin is None:
        # The benchmark must not be scored over later origins than any model can start from.
        last = max(first, min(last, history.index.get_loc(subject.last_start)))
    observed, kinds = subject.observed, subject.kinds
    if averages:
        last = min(last, len(history) - 1 - steps[0])
        if last < first:
            raise InputError(
                f"The history ends in {history.index[-1]}, under {steps[0] // per_year} years "
                "after first_origin, so no average has an outcome. Start earlier."
            )
        prefixes = [shown_name(economy, "") for economy in subject.short_tenors]
        real = observed_real_returns(observed, prefixes, per_year)
        real = {name: totals for name, totals in real.items() if name not in observed}
        observed, kinds = observed.assign(**real), kinds | dict.fromkeys(real, "change")
    # Averages from neighbouring months are nearly the same outcome, so only refits forecast them.
    served = 1 if averages else every
    return Design(
        history=history,
        observed=observed,
        kinds=kinds,
        short_tenors=subject.short_tenors,
        windows=tuple(range(x, min(x + served, last + 1)) for x in range(first, last + 1, every)),
        horizons=tuple(steps),
        length=None
        if window_years is None
        else whole_number("window_years", window_years) * per_year,
        hindsight=bool(hindsight),
        paths=whole_number("paths", paths, 100, 200_000),
        settings=settings,
        averages=averages,
    )


def _horizons(
    horizons: Sequence[int] | None, average_years: Sequence[int] | None, per_year: int
) -> list[int]:
    """In steps."""
    if average_years is None:
        given = _HORIZONS[per_year] if horizons is None else np.ravel(horizons).tolist()
        steps = {whole_number("Each horizon", x, most=_LONGEST_YEARS * per_year) for x in given}
        name, unit = "horizons", "steps of the history"
    elif horizons is None:
        years = np.ravel(average_years).tolist()
        steps = {per_year * whole_number("average_years", x, most=_LONGEST_YEARS) for x in years}
        name, unit = "average_years", "years"
    else:
        raise InputError("Give horizons or average_years, not both.")
    if not steps:
        raise InputError(f"{name} is empty. Give at least one, in {unit}.")
    return sorted(steps)


def _paths_in(
    scenarios: xr.Dataset, names: Sequence[str], short_tenor: float | None
) -> dict[str, np.ndarray]:
    """Of those of the observed series that one economy's scenarios have."""
    found, has_curve = {}, "zero_rate" in scenarios
    for name in names:
        # An early refit may lack the shortest yield, and so have another short rate.
        tenor = (
            short_tenor if name == "short_rate" and short_tenor and has_curve else tenor_of(name)
        )
        if name in scenarios and tenor is None:
            found[name] = scenarios[name].values
        elif has_curve and (at := np.isclose(scenarios["tenor"], tenor or 0, atol=1e-4)).any():
            found[name] = scenarios["zero_rate"][..., int(at.argmax())].values
    return found


def _labelled(history: pd.DataFrame) -> pd.DataFrame:
    """With the regimes that the whole of it shows."""
    if "regime" not in history and "policy_rate" not in history:
        raise InputError("hindsight is about regimes, and the history has none. Leave it out.")
    source = "policy_rate" if "policy_rate" in history else "regime"
    known = history.loc[history[source].first_valid_index() : history[source].last_valid_index()]
    labels = np.array(REGIMES)[read_regimes(known).argmax(axis=1)]
    return history.assign(regime=pd.Series(labels, known.index))


def _row(history: pd.DataFrame, date: Any, name: str) -> int:
    dates = history.index
    period = parse_period(str(date).split(" ")[0], dates[-2], name)
    if not dates[0] < period < dates[-1]:
        raise InputError(
            f"{name} is {period}, and must lie inside the history, which runs from {dates[0]} to "
            f"{dates[-1]}, with data before it to fit and after it to score."
        )
    return int(dates.get_loc(period))


def _observed(models: Mapping[str, tuple[Model, ModelData]], history: pd.DataFrame) -> pd.DataFrame:
    """Every series that some model forecasts."""
    columns: dict[str, pd.Series] = {}
    totals: dict[str, pd.Series] = {}
    for name, (resolved, data) in models.items():
        for column, values in resolved.observed(history, data).items():
            if resolved.registry.kind(column) == "change":
                indices = data.table.combine_first(history).reindex(
                    columns=resolved.registry.columns_of(column)
                )
                totals[column] = _running_total(values, indices)
            if not np.allclose(columns.setdefault(column, values), values, equal_nan=True):
                raise InputError(
                    f"{name} reads {column} differently from an earlier model, so their errors "
                    "would not compare. Give all the same tenors and compounding."
                )
    return pd.DataFrame(
        {name: (columns | totals)[name] for name in sorted(columns, key=lambda x: tenor_of(x) or 0)}
    )


def _running_total(changes: pd.Series, indices: pd.DataFrame) -> pd.Series:
    logs = np.log(indices).sum(axis=1, skipna=False)
    if logs.count() > changes.count() + 1:
        return logs
    totals = changes.cumsum()
    # The first change starts from the period before it.
    return totals.mask(changes.isna() & changes.shift(-1).notna(), totals.ffill().fillna(0))
