"""Recursive estimates over growing and shrinking windows (Şahin and Levitan, section 3.6)."""

import warnings

import pandas as pd
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from .._support.arguments import whole_number
from .._support.errors import EsgWarning, InputError, warn
from .._support.progress import progress_bar
from ..engine.filtering.data import ModelData
from ..inference.sampling.target import Target
from ..models.block import Block
from ..models.model import Model, check_model
from .likelihood import find_peak, peak_table, without_priors


def recursive_estimates(
    model: Model,
    history: pd.DataFrame,
    *,
    least_years: int = 25,
    every: int = 1,
    progress: bool = True,
) -> pd.DataFrame:
    """Maximum-likelihood estimates as the history grows from its start, and shrinks to its end.

    Parameters
    ----------
    model, history
        As for `maximum_likelihood`. What the whole history decides, such as a graph, is kept for
        every window. A block is left out of the windows that lack its series.
    least_years
        The length of the shortest windows.
    every
        The years between one window and the next.
    progress
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        By `window` (``"growing"`` or ``"shrinking"``), `date` (its moving end) and `parameter`:
        the `estimate`, its standard `error`, the `lower` and `upper` ends of a 95% interval, and a
        `flag` where those are missing.

    Examples
    --------
    >>> estimates = esg.recursive_estimates(esg.Wilkie(series=["inflation"]), annual, every=25)
    >>> figure = esg.plots.parameter_stability(estimates)
    """
    history, per_year = check_model(model).checked(history), model.steps_per_year
    model = without_priors(model, history)
    resolved, data = model.resolved(history)
    history = history.loc[max(data.first - 1, history.index[0]) :]
    longest = (len(history) - 1) // per_year
    shortest = whole_number("least_years", least_years, 1, longest) * per_year + 1
    lengths = range(len(history), shortest - 1, -whole_number("every", every) * per_year)
    windows = {("growing", history.index[n - 1]): history.iloc[:n] for n in reversed(lengths)}
    windows |= {("shrinking", history.index[-n]): history.iloc[-n:] for n in lengths}

    tables, failures = {}, {}
    with progress_bar(progress) as report, threadpool_limits(1):
        for done, (label, window) in enumerate(windows.items()):
            report(f"{model.name}: recursive estimates", done / len(windows))
            try:
                peaks = {each.name: find_peak(each) for each in _targets(model, resolved, window)}
                tables[label] = peak_table(resolved, peaks)
            except InputError as error:
                failures[f"{window.index[0]} to {window.index[-1]}"] = error
    for span, reason in list(failures.items())[:1]:
        warn(f"{len(failures)} of {len(windows)} windows are left out. For {span}: {reason}")
    table = pd.concat(tables, names=["window", "date"])
    reach = ndtri(0.975) * table["error"]
    table.insert(2, "lower", table["estimate"] - reach)
    table.insert(3, "upper", table["estimate"] + reach)
    return table


def _targets(model: Model, resolved: Model, window: pd.DataFrame) -> list[Target]:
    """The resolved model's blocks that the window has data for."""

    def covered_by(data: ModelData) -> list[Block]:
        return [x for x in resolved.blocks if x.free and {*x.equations} <= {*data.equations}]

    with warnings.catch_warnings():
        # Every window would repeat the notices of the whole history.
        warnings.simplefilter("ignore", EsgWarning)
        try:
            data = resolved.prepare(window, fitting=True)
        except InputError:
            data = model.resolved(window)[1]
            if not covered_by(data):
                raise
    return [Target(block, data) for block in covered_by(data)]
