"""The data of the links: each economy's shocks, made as standard as the links take them to be."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._support.errors import InputError
from .links import Links, score_column
from .parts import MIN_PERIODS

# By economy and then by shock.
type Shocks = Mapping[str, Mapping[str, pd.Series]]

# Of the two sums of its own past on which a score is regressed.
_PERSISTENCES = (0.0, 0.8)
# A prior that draws those slopes toward 0, worth so many periods.
_PRIOR_PERIODS = 10


def link_scores(links: Links, shocks: Shocks) -> pd.DataFrame:
    """By period, wherever two of a link's economies have their shocks."""
    columns = {
        score_column(link.shock, str(economy)): (
            _without_runs(_normal_scores(values))
            if link.keeps_quick_lag
            else _normal_scores(values)
        )
        for link in links.links
        for economy, values in _shared_periods(link.shock, link.economies, shocks).items()
    }
    scores = pd.DataFrame(columns, dtype=np.float64)
    periods = pd.period_range(scores.index.min(), scores.index.max(), name="date")
    return scores.reindex(periods)


def check_overlaps(links: Links, shocks: Shocks) -> None:
    """Without data a link would rest on its priors, which tie economies far too loosely."""
    unit = "months" if links.steps_per_year == 12 else "years"
    for shock, economies in links.members:
        counts = _shared_periods(shock, economies, shocks).count()
        if counts.min() < MIN_PERIODS:
            others = [name for name, _ in links.members if name != shock]
            raise InputError(
                f"The {shock} shocks of {counts.idxmin()} are known beside another economy's in "
                f"only {counts.min()} {unit}, and their link needs {MIN_PERIODS}. Give histories "
                "that overlap for longer, or leave that series out of the economy's model. To "
                f"make the shock independent in all economies, give links={others}."
            )


def _shared_periods(shock: str, economies: tuple[str, ...], shocks: Shocks) -> pd.DataFrame:
    table = pd.DataFrame({name: shocks[name][shock] for name in economies})
    return table[table.count(axis=1) > 1]


def _without_runs(scores: pd.Series) -> pd.Series:
    """Unrelated to their own past, as a link takes them to be.

    It reads its correlation partly from the size of the gaps between economies, which runs that a
    model has missed would widen. Market prices have none, but for those of monthly averages.
    """
    known, filled = scores.notna(), scores.fillna(0.0)
    past = np.column_stack([_past_sum(filled, each) for each in _PERSISTENCES])
    prior = _PRIOR_PERIODS * np.eye(len(_PERSISTENCES))
    slopes = np.linalg.solve(past[known].T @ past[known] + prior, past.T @ filled)
    return _normal_scores(scores - past @ slopes)


def _past_sum(scores: pd.Series, persistence: float) -> pd.Series:
    """Under weights that fall by the `persistence`, and give it a variance of 1."""
    mean = scores.shift(fill_value=0.0).ewm(alpha=1 - persistence, adjust=False).mean()
    return mean * np.sqrt((1 + persistence) / (1 - persistence))


def _normal_scores(values: pd.Series) -> pd.Series:
    """The standard normal quantile of each value's rank."""
    return ndtri(values.rank() / (values.count() + 1))
