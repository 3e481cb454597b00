"""What the equations of all further series share: a span of their own, which may have gaps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import InputError
from ...._notes import StartNote
from ....history.periods import gaps_in, list_periods, months_since_value
from ...core.equation import Draw, Values
from ...core.further import Columns, Further, Host
from ...core.parameter import Array, Arrays
from ..clustering import ClusteredEquation
from .drivers import EquityExcess

# A further series with fewer changes than this is not modelled.
MIN_FURTHER_CHANGES = 24


@dataclass(frozen=True)
class Gaps(Further):
    """What describes the gaps in its `owner`'s series, which has so many drivers.

    `months` are those that a change spans, and each `unseen` is a driver's sum over the earlier
    months of the span. `surprise` is how far a user's starting value lies above the history's.
    """

    owner: str
    drivers: int

    naming_fields = ("name", "owner")

    @property
    def stage(self) -> str:
        return self.owner

    @property
    def flags(self) -> dict[str, float]:
        unseen = {f"unseen_{i}": 0.0 for i in range(self.drivers)}
        usual = {"months": 1.0, "surprise": 0.0} | unseen
        return {f"{self.owner}_{kind}": x for kind, x in usual.items()}

    @property
    def derives(self) -> list[str]:
        return list(self.flags)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return self.flags


@dataclass(frozen=True)
class FurtherSeries(Further, ClusteredEquation):
    """The equation of one `column` of the history, which follows the moves of some `drivers`."""

    @property
    def column(self) -> str:
        raise NotImplementedError

    @property
    def drivers(self) -> Sequence[str]:
        """Monthly moves, which add up over a gap."""
        return ()

    @property
    def levels(self) -> Sequence[str]:
        """Whatever else it reads."""
        return ()

    @property
    def drawn(self) -> str:  # type: ignore[override]
        return f"{self.name}_change"

    @property
    def reads(self) -> list[str]:
        return [*self.drivers, *self.levels, *self.gaps.derives]

    def supporting(self, host: Host) -> list[Further]:
        return [self.gaps]

    def equity_support(self, host: Host, with_equity: bool) -> list[Further]:
        if with_equity and not host.writes("equity_return"):
            raise InputError(
                f"{self.name} follows equity, which the model lacks. Give it with_equity=False."
            )
        return [EquityExcess.of(host)] if with_equity else []

    def months(self, given: Values) -> Array:
        return given[f"{self.name}_months"]

    def followed(self, given: Values) -> list[Array]:
        """Each driver's sum over the months of the step."""
        return [given[x] + given[f"{self.name}_unseen_{i}"] for i, x in enumerate(self.drivers)]

    def fading(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        # Its own step is run across any gap before the start.
        return {}

    def expected_column(self, means: Arrays, last: float) -> np.ndarray:
        """Over the months after its `last` value, from the `means` of what it writes."""
        return means[self.column]

    def spans(self, known: Columns, usable: np.ndarray) -> dict[str, pd.Series]:
        """The history of its `Gaps`, and the months that it scores."""
        values = known[self.column]
        months, rows = months_since_value(values.to_numpy()), np.arange(len(values))
        columns = {"months": months, "surprise": 0.0, "scored": usable}
        for i, name in enumerate(self.drivers):
            before = np.cumulative_sum(known[name].to_numpy(), include_initial=True)
            columns[f"unseen_{i}"] = np.where(
                months > 1, before[rows] - before[rows - months + 1], 0
            )
        return {f"{self.name}_{x}": pd.Series(y, values.index) for x, y in columns.items()}

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history[f"{self.name}_scored"].to_numpy() > 0

    def review_span(self, known: Columns, start: pd.Period, *, fitting: bool) -> list[str]:
        values, notes = known[self.column], []
        if fitting:
            self._check_fittable(values.dropna(), int(known[f"{self.name}_scored"].sum()))
        if (last := values.loc[:start].last_valid_index()) is None:
            raise InputError(
                f"{self.column} has no value up to {start}, where scenarios start. Add its values, "
                "or fit without it."
            )
        if len(gaps := gaps_in(values)):
            is_quarterly = np.mean(np.diff(values.dropna().index.asi8) == 3) > 0.9
            lacking = "is quarterly" if is_quarterly else f"lacks {list_periods(gaps)}"
            notes.append(f"{self.column} {lacking}. The change across each gap is scored.")
        if last < start:
            notes.append(
                StartNote(
                    f"{self.column} has no value in {start}, where scenarios start. It starts "
                    f"at what the model expects from its last value, of {last}, and from the "
                    "series that it follows."
                )
            )
        return notes

    def _check_fittable(self, values: pd.Series, changes: int) -> None:
        if changes < MIN_FURTHER_CHANGES:
            raise InputError(
                f"{self.column} has {changes} changes within the span of the series that it "
                f"follows, and needs {MIN_FURTHER_CHANGES}. Give more."
            )
        moves = np.diff(np.log(values) if values.min() > 0 else values)
        if np.std(moves / np.diff(values.index.asi8)) < 1e-7:
            raise InputError(
                f"{self.column} is constant, or moves at one constant rate, so {self.name} cannot "
                "learn how it varies. Give observed values."
            )

    def _check_names(self, *names: Any) -> None:
        for name in names:
            if not isinstance(name, str) or not re.fullmatch(r"[\w.]+", name):
                raise InputError(
                    f"{type(self).__name__} takes names of letters, digits and underscores, as in "
                    f"the history's columns, and not {name!r}."
                )

    @property
    def gaps(self) -> Gaps:
        return Gaps(self.name, len(self.drivers), name=f"{self.name}_gaps")


@dataclass(frozen=True)
class FurtherIndex(FurtherSeries):
    """That of an index, which writes its log `change`."""

    @property
    def change(self) -> str:
        raise NotImplementedError

    @property
    def observed_as(self) -> str:  # type: ignore[override]
        return self.change

    def expected_column(self, means: Arrays, last: float) -> np.ndarray:
        return last * np.exp(means[self.change].cumsum())

    def changes(self, known: Columns) -> dict[str, pd.Series]:
        """As they are written and as they are drawn, with the last level and monthly rate."""
        logs = np.log(known[self.column])
        since = logs - logs.ffill().shift()
        rate = since / months_since_value(logs.to_numpy())
        return {
            self.change: logs.diff(),
            self.drawn: since.fillna(0.0),
            f"{self.name}_last_level": known[self.column].ffill(),
            f"{self.name}_last_rate": rate.ffill().fillna(0.0),
        }

    def at_start(self, values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        level, rate = (values[f"{self.name}_last_{x}"] for x in ("level", "rate"))
        change = given[self.change] / 12 if self.change in given else rate
        return {
            self.change: change,
            self.column: given.get(self.column, level),
            f"{self.name}_surprise": change - rate,
        }

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {self.change: (history[self.drawn], 0.0)}
