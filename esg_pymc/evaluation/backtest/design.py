"""A backtest's layout: what is forecast, from when, and what may be known at each origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._arguments import whole_number
from ..._errors import InputError
from ...dynamics.regimes import REGIMES, WINDOW
from ...history.checks import steps_per_year
from ...history.regimes import read_regimes
from ...inference.sampling.sample import Settings
from ...models.core.data import ModelData
from ...models.core.model import Model, parse_period
from ...series.tenors import tenor_of

_HORIZONS = {12: (1, 3, 6, 12, 24, 36, 48, 60), 1: (1, 2, 3, 4, 5)}
_LONGEST_YEARS = 50


@dataclass(frozen=True)
class Design:
    """Origins are row numbers of the history.

    Attributes
    ----------
    observed
        The series that are forecast, by period, each of one of the `kinds`. A change is held as
        its running total, so that it is known across a gap.
    short_tenors
        That of `short_rate`, if it is the end of a curve: by economy, or under "" if there is one.
    windows
        The origins that each refit serves. It is made at the first of them.
    length
        The rows in a rolling window, or None for an expanding one.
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

    @property
    def changes(self) -> list[str]:
        """The series that are forecast cumulatively."""
        return [name for name, kind in self.kinds.items() if kind == "change"]

    def first_row(self, window: range) -> int:
        return 0 if self.length is None else max(0, window[0] + 1 - self.length)

    def known_at(self, origin: int, window: range) -> Any:
        """The history as it stood at the origin."""
        return self.without_hindsight(self.history.iloc[self.first_row(window) : origin + 1])

    def without_hindsight(self, history: pd.DataFrame) -> pd.DataFrame:
        """Regime labels rest on three later months."""
        known = history.copy()
        if "regime" in known and not self.hindsight:
            known.loc[known.index[-WINDOW:], "regime"] = None
        return known

    def split(self, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Each economy's part of the history."""
        return {"": table}

    def paths_of(self, scenarios: xr.Dataset) -> dict[str, np.ndarray]:
        """Those of each observed series that the scenarios have."""
        return paths_in(scenarios, list(self.observed), self.short_tenors[""])

    def has_drift(self, name: str) -> bool:
        """Whether the benchmark expects a change to go on at its past mean."""
        return True

    def outcomes(self, window: range) -> np.ndarray:
        """What came to pass (origin, series, horizon); NaN beyond the history."""
        beyond = np.full((max(self.horizons), self.observed.shape[1]), np.nan)
        values = np.vstack([self.observed.to_numpy(), beyond])
        origins = np.array(window)
        later = values[origins[:, None] + np.array(self.horizons)].swapaxes(1, 2)
        bases = np.where(self.observed.columns.isin(self.changes), values[origins], 0)
        return later - bases[..., None]

    def at_horizons(self, name: str, path: np.ndarray) -> np.ndarray:
        """Simulated paths (..., step) at each horizon, added up from step 1 if it is a change."""
        if name in self.changes:
            return np.cumsum(path[..., 1:], axis=-1)[..., np.array(self.horizons) - 1]
        return path[..., list(self.horizons)]


@dataclass(frozen=True)
class Subject:
    """What some models forecast of a history, as `Design` holds it, and how late they can start."""

    history: pd.DataFrame
    observed: pd.DataFrame
    kinds: dict[str, str]
    short_tenors: Mapping[str, float | None]
    last_start: pd.Period


def subject_of(models: Mapping[str, Model], history: pd.DataFrame, hindsight: bool) -> Subject:
    for model in models.values():
        history = model.checked(history)
    resolved = {name: model.resolved(history) for name, model in models.items()}
    observed = _observed(resolved, history)
    tenors = [x.scenario_coords().get("tenor", [None])[0] for x, _ in resolved.values()]
    return Subject(
        _labelled(history) if hindsight else history,
        observed,
        {x: kind for x in observed for y, _ in resolved.values() if (kind := y.registry.kind(x))},
        {"": next(filter(None, tenors), None)},
        max(data.start.period for _, data in resolved.values()),
    )


def make_design(
    subject: Subject,
    kind: type[Design] = Design,
    *,
    first_origin: Any,
    last_origin: Any,
    horizons: Sequence[int] | None,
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
    given = _HORIZONS[per_year] if horizons is None else np.ravel(horizons).tolist()
    steps = sorted({whole_number("Each horizon", x, most=_LONGEST_YEARS * per_year) for x in given})
    if not steps:
        raise InputError("horizons is empty. Give at least one, in steps of the history.")
    if last_origin is None:
        # The benchmark must not be scored over later origins than any model can start from.
        last = max(first, min(last, history.index.get_loc(subject.last_start)))
    return kind(
        history=history,
        observed=subject.observed,
        kinds=subject.kinds,
        short_tenors=subject.short_tenors,
        windows=tuple(range(x, min(x + every, last + 1)) for x in range(first, last + 1, every)),
        horizons=tuple(steps),
        length=None
        if window_years is None
        else whole_number("window_years", window_years) * per_year,
        hindsight=bool(hindsight),
        paths=whole_number("paths", paths, 100, 200_000),
        settings=settings,
    )


def paths_in(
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
