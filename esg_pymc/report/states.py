"""A fit's hidden states through its history."""

import numpy as np
from matplotlib.figure import Figure

from .._support.errors import InputError
from ..inference.fit import Fit, check_fit
from . import style
from .fans import Levels, checked_levels, draw_fan, probabilities
from .quantities import Names

_DRAWS = 400


@style.house_style()
def states(fit: Fit, names: Names = None, *, levels: Levels = (0.5, 0.9)) -> Figure:
    """Each hidden state through the history, with bands for the uncertainty of the parameters.

    Parameters
    ----------
    fit : Fit
    names : list of str, optional
        Variables of `Fit.states`. By default all but those that only keep the last period's error.
    levels : float or list of float
        The probability of each interval.

    Examples
    --------
    >>> figure = esg.plots.states(fit, ["inflation_trend", "equity_link"])
    """
    widths, chains = checked_levels(levels), check_fit(fit).posterior.sizes["chain"]
    found = fit.states(names, draws=max(_DRAWS // chains, 1))
    if names is None and (lasting := [x for x in found if not str(x).endswith("_error")]):
        found = found[lasting]
    if not found:
        raise InputError(
            f"{fit.model.name} has no hidden state to draw: each step needs only the data of the "
            "period before. esg.plots.residuals shows whether that suits the history."
        )
    lines = {
        f"{name}{list(index) if index else ''}": x.values[:, :, *index]
        for name, x in found.items()
        for index in np.ndindex(x.shape[2:-1])
    }
    figure, panels = style.panels(len(lines), height=2, sharex=True)
    for axes, (name, values) in zip(panels, lines.items(), strict=True):
        fan = np.quantile(values, probabilities(widths), axis=(0, 1))
        draw_fan(axes, found["date"].values, fan, widths)
        axes.lines[0].set_linewidth(0.8)
        axes.set_title(name)
        style.in_years(axes)
    style.add_legend(figure)
    return figure
