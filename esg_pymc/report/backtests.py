"""A backtest: its bands against what came to pass, their calibration, and the models' scores."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .._support.arguments import listed
from .._support.errors import InputError, unknown_name
from ..engine.filtering.data import timestamps
from ..evaluation.backtest.results import MEASURES, NOMINAL_COVERAGE, backtest_table
from ..scenarios.curves import span
from ..series.registry import STANDARD
from . import style
from .fans import LEVELS, draw_fan, probabilities
from .quantities import Names, elements, title

_BINS = 10
_USUAL_YIELDS = ("yield_1y", "yield_10y")


@style.house_style()
def backtest_bands(
    scores: xr.Dataset, model: str | None = None, series: Names = None, horizon: int | None = None
) -> Figure:
    """Each forecast's intervals beside its outcome, at the date that it was for.

    Parameters
    ----------
    scores : xarray.Dataset
        From `backtest` or `load_backtest`.
    model : str, optional
        By default the first.
    series : list of str, optional
        By default all, but of the yields only those of 1 and 10 years.
    horizon : int, optional
        In steps. By default the one nearest a year.
    """
    chosen, heading = _forecasts(scores, model, series, horizon)
    origins = pd.DatetimeIndex(chosen["origin"].values).to_period("M")
    dates = timestamps(origins + int(chosen["horizon"]) * 12 // scores.attrs["steps_per_year"])

    figure, panels = style.panels(chosen.sizes["series"], sharex=True)
    for axes, name in zip(panels, chosen["series"].values, strict=True):
        one = chosen.sel(series=name)
        fan = one["forecast"].sel(quantile=probabilities(list(LEVELS))).transpose("quantile", ...)
        draw_fan(axes, dates, fan.values, list(LEVELS))
        outcome = one["outcome"].values
        missed = (outcome < fan.sel(quantile=0.05).values) | (
            outcome > fan.sel(quantile=0.95).values
        )
        axes.plot(dates, outcome, color=style.INK, linewidth=1, label="Outcome")
        marks: dict[str, Any] = {
            "color": style.RED,
            "markersize": 2.5,
            "label": "Outside the 90% interval",
        }
        axes.plot(dates[missed], outcome[missed], "o", **marks)
        axes.set_title(f"{_title(scores, name)}: {float(one['coverage']):.0%} inside")
        span = "a year, on average" if scores.attrs.get("averages") else "over the horizon"
        axes.set_ylabel(f"log change {span}" if _kind(scores, name) == "change" else "")
        if _kind(scores, name) != "level":
            style.in_percent(axes.yaxis)
        style.in_years(axes)
    style.add_heading(figure, heading)
    style.add_legend(figure)
    return figure


@style.house_style()
def backtest_pit(
    scores: xr.Dataset, model: str | None = None, series: Names = None, horizon: int | None = None
) -> Figure:
    """Histograms of where the outcomes fell in their forecast distributions.

    Well calibrated forecasts give a flat one. A U means intervals that are too narrow, and a slope
    means a bias. The arguments are those of `backtest_bands`.
    """
    chosen, heading = _forecasts(scores, model, series, horizon)
    figure, panels = style.panels(chosen.sizes["series"], columns=3, height=2, sharey=True)
    for axes, name in zip(panels, chosen["series"].values, strict=True):
        counts, edges = np.histogram(chosen["pit"].sel(series=name).dropna("origin"), _BINS, (0, 1))
        bars: dict[str, Any] = {
            "color": style.tint(style.BLUE, 0.6),
            "edgecolor": "white",
            "label": "Outcomes",
        }
        axes.bar(edges[:-1], counts / counts.sum(), 1 / _BINS, align="edge", **bars)
        axes.axhline(1 / _BINS, color=style.INK, linewidth=1, label="If calibrated")
        axes.set(title=_title(scores, name), xlim=(0, 1), xlabel="percentile of the forecast")
        style.in_percent(axes.xaxis)
        style.in_percent(axes.yaxis)
    style.add_heading(figure, heading)
    style.add_legend(figure)
    return figure


@style.house_style()
def backtest_scores(scores: xr.Dataset, measure: str = "crps", series: Names = None) -> Figure:
    """One measure of every model, by horizon.

    Parameters
    ----------
    scores, series
        As for `backtest_bands`.
    measure : str
        As for `backtest_table`.
    """
    table = backtest_table(check_backtest(scores), measure).drop(columns="mean")
    names = _chosen_series(scores, series)
    figure, panels = style.panels(len(names), columns=3, height=2.3)
    for axes, name in zip(panels, names, strict=True):
        for model, colour in zip(scores["model"].values, style.colours(), strict=False):
            if (name, model) in table.index:
                row = table.loc[name, model]
                axes.plot(row.index, row, "o-", color=colour, markersize=3, label=model)
        if measure == "coverage":
            axes.axhline(NOMINAL_COVERAGE, color=style.GREY, linestyle="--", label="Nominal")
        unit = "months" if scores.attrs["steps_per_year"] == 12 else "years"
        axes.set(title=_title(scores, name), xlabel=f"{unit} ahead")
        axes.locator_params("x", integer=True)
        in_own_units = _kind(scores, name) == "level" and not measure.startswith("coverage")
        if measure not in ("count", "coverage_p_value") and not in_own_units:
            style.in_percent(axes.yaxis)
    style.add_heading(figure, MEASURES[measure])
    style.add_legend(figure)
    return figure


def check_backtest(scores: object) -> xr.Dataset:
    dims = {"model", "series", "horizon", "origin"}
    if not (isinstance(scores, xr.Dataset) and "forecast" in scores and dims <= set(scores.dims)):
        raise InputError("Give the whole result of esg.backtest or esg.load_backtest.")
    return scores


def _forecasts(
    scores: xr.Dataset, model: str | None, series: Names, horizon: int | None
) -> tuple[xr.Dataset, str]:
    """One model's forecasts at one horizon, and a heading that says which."""
    models, horizons = (check_backtest(scores)[x].values.tolist() for x in ("model", "horizon"))
    per_year = int(scores.attrs["steps_per_year"])
    model = models[0] if model is None else model
    horizon = min(horizons, key=lambda x: abs(x - per_year)) if horizon is None else horizon
    if model not in models:
        raise unknown_name("model", model, models)
    if horizon not in horizons:
        raise unknown_name("horizon", horizon, map(str, horizons))
    chosen = scores.sel(model=model, horizon=horizon)
    scored = chosen["series"].values[chosen["count"].values > 0]
    names = [name for name in _chosen_series(scores, series) if name in scored]
    if not names or (series is not None and names != listed(series)):
        raise InputError(
            f"At horizon {horizon}, {model} has forecasts with outcomes for "
            f"{', '.join(scored) or 'no series'}. Choose another series, horizon or model."
        )
    return chosen.sel(series=names), f"Forecasts of {model}, {span(horizon / per_year)} ahead"


def _chosen_series(scores: xr.Dataset, series: Names) -> list[str]:
    every = scores["series"].values.tolist()
    stems = {name: _split(scores, name)[1] for name in every}
    usual = [x for x in every if not stems[x].startswith("yield_") or stems[x] in _USUAL_YIELDS]
    return elements(every, (usual or every) if series is None else series, "series")


def _kind(scores: xr.Dataset, name: str) -> str | None:
    return json.loads(scores.attrs.get("kinds", "{}")).get(name) or STANDARD.kind(name)


def _title(scores: xr.Dataset, name: str) -> str:
    economy, series = _split(scores, name)
    return f"{economy}: {title(series)}" if economy else title(series)


def _split(scores: xr.Dataset, name: str) -> tuple[str, str]:
    """A series' economy, if there are several, and its own name."""
    economies = str(scores.attrs.get("economies", "")).split()
    economy = next((x for x in economies if name.startswith(f"{x}_")), "")
    return economy, name.removeprefix(f"{economy}_") if economy else name
