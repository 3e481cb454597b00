"""The period from which all economies start together."""

from collections.abc import Callable, Mapping

import pandas as pd

from ..._support.errors import InputError, about
from ...engine.filtering.data import ModelData
from .currency import RATE


def at_common_start(
    data: Mapping[str, ModelData],
    rates: Mapping[str, pd.Series],
    until: Callable[[str, pd.Period], ModelData],
) -> tuple[dict[str, ModelData], list[str]]:
    """Each economy's data up to the last period from which all can start, and a note on that.

    `until` gives an economy's data without any after a period.
    """
    ends = {name: each.start.period for name, each in data.items()}
    quoted = pd.period_range(max(each.first for each in data.values()), min(ends.values()))
    for rate in rates.values():
        quoted = quoted.intersection(rate.dropna().index)
    cut = dict(data)
    while True:
        shared = quoted[quoted <= min(each.start.period for each in cut.values())]
        if shared.empty:
            spans = [f"{name} covers {x.first} to {x.start.period}" for name, x in data.items()]
            raise InputError(
                f"There is no date at which every economy has data and an {RATE}, so scenarios "
                f"have nowhere to start: {', '.join(spans)}. Extend a history, or leave one out."
            )
        period = shared.max()
        if not (later := [name for name, x in cut.items() if x.start.period > period]):
            break
        for name in later:
            with about(f"{name}, up to {period}"):
                cut[name] = until(name, period)
    if not (beyond := [f"{name} (to {end})" for name, end in ends.items() if end > period]):
        return cut, []
    return cut, [
        f"Scenarios start from {period}, the last date at which every economy has data and an "
        f"{RATE}. Later data of {', '.join(beyond)} inform only the parameters. To start later, "
        "give newer data for the rest."
    ]
