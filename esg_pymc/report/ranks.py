"""The ranks of a check of inference."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from .._support.errors import InputError
from ..evaluation.inference_check.result import UNIFORM, InferenceCheck
from . import style
from .quantities import Names, elements

_SHOWN, _BINS = 12, 10


@style.house_style()
def ranks(check: InferenceCheck, parameters: Names = None) -> Figure:
    """Where the true values fell among the posterior draws. The bars should be level.

    A slope shows a bias, a U a posterior that is too narrow, and a hump one that is too wide.

    Parameters
    ----------
    check : InferenceCheck
        From `check_inference`.
    parameters : list of str, optional
        Rows of its table. By default the twelve whose ranks are least uniform.
    """
    if not isinstance(check, InferenceCheck):
        raise InputError(f"Give the result of esg.check_inference, not {type(check).__name__}.")
    table = check.table
    worst = table["p_value"].sort_values(kind="stable").index[:_SHOWN]
    usual = [name for name in table.index if name in worst]
    names = elements(list(table.index), usual if parameters is None else parameters, "parameter")
    figure, panels = style.panels(len(names), columns=3, height=1.7, sharex=True)
    edges = np.linspace(0, 1, _BINS + 1)
    for axes, name in zip(panels, names, strict=True):
        shares = (check.ranks[name].dropna() + 0.5) / (check.draws + 1)
        finding = table.at[name, "finding"]
        band = stats.binom.interval(0.99, len(shares), 1 / _BINS)
        axes.axhspan(*band, color="#E8E8E8", zorder=0, label="99% range of a bar if uniform")
        colour = style.BLUE if finding == UNIFORM else style.RED
        axes.hist(shares, list(edges), color=style.tint(colour, 0.8), edgecolor="white")
        axes.set_title(name if finding == UNIFORM else f"{name}: {finding}", fontsize=9)
        axes.margins(x=0)
        axes.locator_params("y", integer=True, nbins=4)
        style.in_percent(axes.xaxis)
    panels[0].set_ylabel("replications")
    panels[-1].set_xlabel("share of draws below the truth")
    style.add_legend(figure)
    return figure
