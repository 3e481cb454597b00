"""What lies behind the history's interest rates: factors, inflation and real rates."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._support.arguments import whole_number
from .._support.errors import InputError, unknown_name
from ..engine.filtering.data import timestamps
from ..evaluation.curve_fit import forwards_of
from ..history.annual import rate_sources
from ..history.checks import checked_history, steps_per_year
from ..history.growth import changes_in, series_table
from ..inference.fit import Fit, record_of
from ..models.annual.cascades import Cascade
from ..models.monthly.forwards import FACTORS
from ..models.monthly.forwards import curve_factors as factors_of
from . import style
from .quantities import title


@style.house_style()
def curve_factors(fit: Fit) -> Figure:
    """The slope and curvature of the forward rates through time (Bégin 2021, Figure SM.7).

    Parameters
    ----------
    fit : Fit
        Of M1 to M4. It gives the tenors and the transform. A curvature needs four tenors.
    """
    forwards, data = forwards_of(fit)
    names = FACTORS[: max(1, len(forwards.scale.tenors) - 2)]
    factors = factors_of(forwards.scale.past(data.table), forwards.scale, names)
    figure, panels = style.panels(len(names), columns=1, height=2.2, sharex=True)
    for axes, (name, values) in zip(panels, factors.items(), strict=True):
        axes.plot(timestamps(data.table.index), values, color=style.BLUE)
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        axes.set_title(name.capitalize())
        style.in_percent(axes.yaxis)
        style.in_years(axes)
    return figure


@style.house_style()
def long_rate_parts(fit: Fit) -> Figure:
    """The long rate as expected inflation and a real part (Şahin and Levitan, Figure 7).

    Expected inflation is the model's moving average. The second panel sets it against inflation.

    Parameters
    ----------
    fit : Fit
        Of `Wilkie` or `SouthAfrica`, to a history.
    """
    record = record_of(fit)
    model = record.resolved
    if not isinstance(model, Cascade) or record.history is None:
        raise InputError("Give a fit of Wilkie or SouthAfrica to a history with a long_rate.")
    parts = model.long_rate_parts(record.data)
    dates, expected = timestamps(parts.index), parts["average"]
    figure, (fisher, realised) = style.panels(2, height=3)
    fisher.plot(dates, expected + parts["real"], color=style.INK, label="Long rate")
    fisher.plot(dates, expected, color=style.BLUE, label="Expected inflation")
    fisher.plot(dates, parts["real"], color=style.RED, label="Real part")
    fisher.set_title("The Fisher relation")
    realised.plot(dates, parts["inflation"], color=style.GREY, linewidth=0.9, label="Inflation")
    realised.plot(dates, expected, color=style.BLUE)
    mean = record.draws["inflation_mean"].mean()
    realised.axhline(mean, color=style.COLOURS[2], linestyle="--", label="Its long-run mean")
    realised.set_title("Expected and realised inflation")
    for axes in (fisher, realised):
        style.in_percent(axes.yaxis)
        style.in_years(axes)
    style.add_legend(figure)
    return figure


@style.house_style()
def cross_correlations(
    history: pd.DataFrame, x: str = "inflation", y: str = "long_rate", *, lags: int | None = None
) -> Figure:
    """The correlation of `y` with earlier and later values of `x` (Şahin and Levitan, Figure 7).

    Series that are each persistent correlate by chance far more than the shaded range suggests.

    Parameters
    ----------
    history : pandas.DataFrame
    x, y : str
        Columns, or changes such as ``"inflation"`` and ``"dividend_growth"``. Without a column of
        its own, `long_rate` is the 10-year yield.
    lags : int, optional
        By default 24 months or 10 years, and never above a quarter of the series' length.
    """
    from statsmodels.tsa.stattools import ccf

    history = checked_history(history)
    history = history.assign(**{rate: history[x] for rate, x in rate_sources(history).items()})
    names = changes_in(history)
    names += [name for name in history if name != "regime"]
    for name in (x, y):
        if name not in names:
            raise unknown_name("series of the history", name, names)
    table = series_table(history, [x, y]).dropna()
    if len(table) < 8 or table.std().min() == 0 or (np.diff(table.index.asi8) > 1).any():
        raise InputError(f"{x} and {y} must both vary over 8 or more shared dates, without gaps.")
    per_year = steps_per_year(history)
    unit = "months" if per_year == 12 else "years"
    asked = None if lags is None else whole_number("lags", lags)
    lags = style.lags_shown(len(table), per_year, asked)
    following, leading = (
        ccf(table[a], table[b], adjusted=False)[: lags + 1] for a, b in ((y, x), (x, y))
    )
    figure, (axes,) = style.panels(1)
    correlations = np.concatenate([leading[:0:-1], following])
    axes.bar(np.arange(-lags, lags + 1), correlations, 0.5, color=style.BLUE)
    style.shade_chance_correlations(axes, len(table))
    axes.set_title(f"{title(y)} against {title(x).lower()}")
    axes.set(xlabel=f"{unit} by which {title(x).lower()} comes first", ylabel="correlation")
    style.add_legend(figure)
    return figure
