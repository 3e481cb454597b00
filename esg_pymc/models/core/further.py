"""Equations for further series, which follow a monthly model and never feed back into it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...series.registry import Registry
from .data import ModelData, Start
from .equation import Equation, written
from .quotes import YieldQuotes

# Columns by name, each over all the months of a model's table.
type Columns = Mapping[str, pd.Series]


@dataclass(frozen=True)
class Host:
    """What a further equation may know of the model that it joins."""

    quotes: YieldQuotes
    equations: tuple[Equation, ...]
    # What equity pays, if the model has no dividends.
    dividend_yield: float = 0.03

    def writes(self, name: str) -> bool:
        return any(name in written(each) for each in self.equations)


@dataclass(frozen=True)
class Further(Equation):
    """One that works out its own history and starting values from those of earlier equations."""

    # Whether a view on one equation of its class moves the others, as along a curve.
    shares_views: ClassVar[bool] = False

    @property
    def stage(self) -> str:
        return self.name

    def supporting(self, host: Host) -> Sequence["Further"]:
        """The equations without parameters that it needs. A model takes each of them once."""
        return ()

    def history(self, known: Columns) -> Columns:
        """All that it draws, writes or derives. What its step reads must never be missing."""
        return {}

    def review_span(self, known: Columns, start: pd.Period, *, fitting: bool) -> list[str]:
        """Notes on its data. It raises if they cannot be fitted, or give no step 0."""
        return []

    def at_start(self, values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of its values at step 0 that are not the history's.

        `values` has its own as they were, and earlier equations' as they now are. `given` are the
        user's.
        """
        return {}

    @property
    def usual_moves(self) -> Mapping[str, float]:
        """Of the last month, for a start some time after the history's end."""
        return {}

    def attributes(self, host: Host) -> dict[str, dict[str, Any]]:
        """Of its scenario variables."""
        return {}

    @property
    def levers(self) -> Mapping[str, tuple[str, float]]:
        """For each long-run view, the parameter that meets it and about how far that moves it."""
        return {}


def further_among(equations: Sequence[Equation]) -> list[Further]:
    return [each for each in equations if isinstance(each, Further)]


def supporting(host: Host) -> list[Further]:
    """All that the host's further equations need, directly or not."""
    found = further_among(host.equations)
    for each in found:
        found += [x for x in each.supporting(host) if x not in found]
    return [each for each in found if each not in host.equations]


def with_further_series(data: ModelData, registry: Registry, *, fitting: bool) -> ModelData:
    """With their history in the table, and their values at step 0."""
    if not (equations := further_among(data.equations)):
        return data
    known, period = further_history(data, registry), data.start.period
    notes = [x for each in equations for x in each.review_span(known, period, fitting=fitting)]
    table = pd.DataFrame(np.array(list(known.values()), float).T, data.table.index, list(known))
    last = table.iloc[data.start_row].to_dict()
    start = further_start(equations, replace(data.start, carried=last), {}, registry)
    return replace(data, table=table, start=start, notes=(*data.notes, *notes))


def further_history(data: ModelData, registry: Registry) -> dict[str, pd.Series]:
    """The table's columns, and all that the further equations make of them."""
    known = {str(name): x for name, x in data.table.items()}
    # Where the model has had to guess a rate at step 0, spreads are measured from its guess.
    guessed = {
        name: known[name].fillna({data.start.period: value})
        for name, value in data.start.values.items()
        if registry.kind(name) == "curve" and np.isnan(known[name].iloc[data.start_row])
    }
    made: dict[str, pd.Series] = {}
    for each in further_among(data.equations):
        try:
            with np.errstate(invalid="ignore", divide="ignore"):
                made |= each.history(known | guessed | made)
        except KeyError as error:
            raise InputError(
                f"{each.name} needs the column {error.args[0]}, which the history lacks. Add or "
                "rename the data."
            ) from None
    return known | made


def further_start(
    equations: Sequence[Equation], start: Start, given: Mapping[str, Any], registry: Registry
) -> Start:
    """With the further series brought into line with the other values, and with those `given`."""
    values, changed = {**start.carried, **start.values}, dict[str, Any]()
    for each in further_among(equations):
        changed |= each.at_start(values | changed, given)
    settable = _settable(equations, changed, registry)
    return Start(
        start.period,
        {**start.values, **{name: float(changed[name]) for name in settable}},
        {name: x for name, x in {**start.carried, **changed}.items() if name not in settable},
    )


def _settable(
    equations: Sequence[Equation], names: Collection[str], registry: Registry
) -> list[str]:
    series = [registry[name] for each in further_among(equations) for name in written(each)]
    found = [x for each in series if each.kind != "curve" for x in (each.name, each.index)]
    return [name for name in found if name and name in names]
