"""Running a backtest: the windows in turn or on a cluster, then the results."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._support.errors import ConvergenceWarning, InputError, warn
from ..._support.files import PathLike, check_writable
from ..._support.machine import Seed
from ..._support.progress import Report, progress_bar
from ...engine.specification import to_plain
from ...history.checks import steps_per_year
from ...inference.cluster import dask_client
from ...inference.sampling.sample import Settings
from ...models.economies.any_model import AnyModel
from ...models.economies.histories import hash_of
from ...models.economies.multi_economy import MultiEconomy
from ...models.model import Model
from ...series.economy_names import shown_economies
from ...series.registry import STANDARD
from .checkpoints import Checkpoints
from .design import Design, make_design, subject_of
from .forecasts import CONVERGED, FAILED, Forecasts, ensemble, forecast_window, no_change
from .results import gather, save_backtest

ENSEMBLE, NO_CHANGE = "ensemble", "no_change"


def backtest(
    models: Mapping[str, Model | MultiEconomy],
    history: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    first_origin: str | pd.Period,
    last_origin: str | pd.Period | None = None,
    horizons: Sequence[int] | None = None,
    average_years: Sequence[int] | None = None,
    paths: int = 5000,
    refit_years: int = 1,
    window_years: int | None = None,
    hindsight: bool = False,
    seed: Seed = 0,
    draws: int = 1000,
    tune: int = 400,
    chains: int = 4,
    cores: int | None = None,
    out: PathLike | None = None,
    checkpoint: PathLike | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> xr.Dataset:
    """Score models by the forecasts that they would have made.

    Each model is refitted every year on the data known then. From every period it forecasts with
    the latest fit and that period's state. Nothing after an origin enters its forecasts.

    Parameters
    ----------
    models
        Specifications by name, all monthly or all annual. The results add ``no_change``, and for
        two or more their equal-weight ``ensemble``.
    history
        The whole history. For models of several economies, each one's by name. The series are
        then called ``ca_inflation``, ``ca_currency_return`` and so on.
    first_origin, last_origin
        The first and last periods to forecast from. By default the last but one of the history,
        or the last from which any of the models can start.
    horizons
        In steps. By default 1, 3, 6, 12, 24, 36, 48 and 60 months, or 1 to 5 years.
    average_years
        In place of `horizons`, such as ``[10, 20, 30]``. Inflation and returns are then scored as
        averages a year, the real returns on cash and equity are added, and only each refit's own
        date is an origin.
    paths
        Simulated from each origin.
    refit_years
        Years between refits.
    window_years
        Fit on only this many of the latest years. By default the window expands.
    hindsight
        Label regimes with the whole history, as the paper does. This looks three months ahead, and
        shows what that is worth.
    seed, draws, tune, chains, cores
        As for `fit`.
    out
        Save the result to this netCDF file, which `load_backtest` opens.
    checkpoint
        A folder that keeps finished windows, so that a killed run resumes. By default `out` with
        the ending ``.windows``.
    scheduler
        A Dask client or scheduler address on which to run the refits.
    progress
        Show a progress bar.

    Returns
    -------
    xarray.Dataset
        `rmse`, `crps`, `coverage`, `lower`, `upper` and more over `model`, `series` and `horizon`,
        with every origin's forecast and outcome. Inflation and returns are cumulative, unless
        they are averages.

    Warns
    -----
    ConvergenceWarning
        If a window failed or did not converge. `window_status` and `window_note` say which and why.

    Examples
    --------
    >>> models = {"wilkie": esg.Wilkie(series=["inflation"])}
    >>> scores = esg.backtest(models, annual, first_origin="2015", refit_years=10, seed=1)
    >>> scores["model"].values.tolist()
    ['wilkie', 'no_change']
    >>> table = esg.backtest_table(scores, "crps")
    >>> figure = esg.plots.backtest_bands(scores)
    """
    named = _check_models(models)
    subject = subject_of(named, history, bool(hindsight))
    design = make_design(
        subject,
        first_origin=first_origin,
        last_origin=last_origin,
        horizons=horizons,
        average_years=average_years,
        refit_years=refit_years,
        window_years=window_years,
        hindsight=hindsight,
        paths=paths,
        settings=Settings.checked(seed, draws, tune, chains, cores),
    )
    if out is not None:
        out = check_writable(out)
        checkpoint = checkpoint or out.with_suffix(".windows")
    store = Checkpoints.at(checkpoint, design)

    forecasts: dict[str, list[Forecasts]] = {}
    cluster = nullcontext() if scheduler is None else dask_client(scheduler)
    with progress_bar(progress) as report, cluster as client:
        for window, found in _windows(named, design, store, client, report):
            if len(found) > 1:
                found[ENSEMBLE] = ensemble(list(found.values()), design.outcomes(window))
            found[NO_CHANGE] = no_change(design, window)
            for name, each in found.items():
                forecasts.setdefault(name, []).append(replace(each, grid=np.empty(0)))
        report("backtest", 1)
    _report_trouble({name: forecasts[name] for name in named}, design)

    attrs = {
        "specification": json.dumps({name: to_plain(x) for name, x in named.items()}),
        "data_hash": hash_of(history),
        "steps_per_year": steps_per_year(design.history),
        "seed": design.settings.seed,
        "paths": design.paths,
        "draws": design.settings.draws * design.settings.chains,
        "refit_years": int(refit_years),
        "window_years": int(window_years or 0),
        "hindsight": int(design.hindsight),
    }
    if design.averages:
        attrs["averages"] = 1
    if own := {name: kind for name, kind in design.kinds.items() if not STANDARD.get(name)}:
        attrs["kinds"] = json.dumps(own)
    if economies := shown_economies(design.short_tenors):
        attrs["economies"] = " ".join(economies)
    scores = gather(design, forecasts, attrs)
    if out is not None:
        save_backtest(scores, out)
    return scores


def _check_models(models: object) -> dict[str, Any]:
    if not isinstance(models, Mapping) or not models:
        raise InputError('Give models by name, as in {"m1": esg.M1(), "m4": esg.M4()}.')
    if taken := {ENSEMBLE, NO_CHANGE} & set(models):
        raise InputError(f"The results use the name {taken.pop()}. Give your model another.")
    return {str(name): model for name, model in models.items()}


def _windows(
    models: Mapping[str, AnyModel], design: Design, store: Checkpoints, client: Any, report: Report
) -> Iterator[tuple[range, dict[str, Forecasts]]]:
    """Each window with every model's forecasts: kept ones, or new ones that are then kept."""
    jobs = [(window, name) for window in design.windows for name in models]
    running = {}
    if client is not None:
        # A worker runs one refit to a thread.
        shared = replace(design, settings=replace(design.settings, cores=1))
        running = {
            (window, name): client.submit(forecast_window, models[name], shared, window, pure=False)
            for window, name in jobs
            if store.read(models[name], window) is None
        }
    found: dict[str, Forecasts] = {}
    for done, (window, name) in enumerate(jobs):
        report(f"{name} from {design.history.index[window[0]]}", done / len(jobs))
        if (forecasts := store.read(models[name], window)) is None:
            job = running.pop((window, name), None)
            forecasts = job.result() if job else forecast_window(models[name], design, window)
            store.write(models[name], window, forecasts)
        found[name] = forecasts
        if len(found) == len(models):
            yield window, found
            found = {}


def _report_trouble(forecasts: Mapping[str, list[Forecasts]], design: Design) -> None:
    if all(each.status == FAILED for windows in forecasts.values() for each in windows):
        note = next(iter(forecasts.values()))[-1].note
        raise InputError(
            f"No window could be fitted. Choose a later origin or a longer window. {note}"
        )
    for name, windows in forecasts.items():
        troubled = [
            (design.history.index[window[0]], each)
            for window, each in zip(design.windows, windows, strict=True)
            if each.status != CONVERGED
        ]
        if troubled:
            listed = ", ".join(f"{period} ({each.status})" for period, each in troubled)
            warn(
                f"{len(troubled)} of {name}'s {len(windows)} windows had trouble: {listed}. Those "
                "that failed have no forecasts; the others are scored. The first says: "
                f"{troubled[0][1].note}",
                ConvergenceWarning,
            )
