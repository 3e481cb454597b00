"""The distribution of an annuity's price, or of a portfolio's loss."""

import itertools
from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._support.errors import InputError
from ..applications.risk import Outcomes, risk_measures
from ..scenarios.summary import percent
from . import style

_BINS = 40
_TAIL = 0.005


@style.house_style()
def annuity_distribution(
    outcomes: Outcomes | Mapping[str, Outcomes], level: float = 0.95
) -> Figure:
    """The distribution over scenarios of a price or a loss, with its quantile and CTE.

    The histograms stop at the 0.5th and 99.5th percentiles. The marks use every scenario.

    Parameters
    ----------
    outcomes : xarray.DataArray or Dataset, or a mapping of names to them
        What `immediate_annuity` or `deferred_annuities` returns. There is a panel for each age
        and loading, so select those you want: ``losses.sel(loading=0.1)``.
    level : float
        As for `risk_measures`.
    """
    risk_measures(outcomes, level)  # Refuses whatever is not a price or a loss.
    given = {"Scenarios": outcomes} if isinstance(outcomes, xr.DataArray | xr.Dataset) else outcomes
    named = {str(k): x["loss"] if isinstance(x, xr.Dataset) else x for k, x in given.items()}
    cases = [_cases(each) for each in named.values()]
    if any(each != cases[0] for each in cases):
        raise InputError("The outcomes are for different ages or loadings. Value the same in each.")

    columns = next(iter(named.values())).sizes.get("loading", 3)
    figure, panels = style.panels(len(cases[0]), min(columns, 4) if columns > 1 else 3, height=2.2)
    for axes, case in zip(panels, cases[0], strict=True):
        samples = {name: each.sel(case) for name, each in named.items()}
        ends = [np.quantile(each, [_TAIL, 1 - _TAIL]) for each in samples.values()]
        for (name, each), colour in zip(samples.items(), style.colours(), strict=False):
            counts, edges = np.histogram(each, _BINS, (np.min(ends), np.max(ends)))
            density = counts / each.size / np.diff(edges)
            axes.stairs(density, edges, color=colour, linewidth=1.3, label=name)
            measures = risk_measures(each, level).iloc[0]
            axes.axvline(measures["quantile"], color=colour, linestyle="--", linewidth=1)
            axes.axvline(measures["cte"], color=colour, linestyle=":", linewidth=1)
        axes.plot([], [], "--", color=style.GREY, label=f"{percent(level)} quantile")
        axes.plot([], [], ":", color=style.GREY, label=f"{percent(level)} CTE")
        axes.set(title=_heading(each), xlabel=str(each.name or ""), yticks=[])
        axes.spines["left"].set_visible(False)
    style.add_legend(figure)
    return figure


def _cases(outcomes: xr.DataArray) -> list[dict[str, object]]:
    labels = {str(dim): outcomes[dim].values.tolist() for dim in outcomes.dims if dim != "scenario"}
    return [dict(zip(labels, each, strict=True)) for each in itertools.product(*labels.values())]


def _heading(sample: xr.DataArray) -> str:
    labels = {name: x.item() for name, x in sample.coords.items() if not x.ndim}
    words = (f"{k} {percent(x) if k == 'loading' else x}" for k, x in labels.items())
    return ", ".join(words).capitalize()
