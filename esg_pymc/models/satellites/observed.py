"""What the equations of all satellites share: a span of their own, which may have gaps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, written
from ...engine.parameter import Array
from ...history.periods import gaps_in, list_periods, months_since_value
from ..shared.clustering import ClusteredEquation, bounded_score, variance_ratio
from ..shared.gaps import Growth

# A satellite with fewer changes than this is not modelled.
MIN_SATELLITE_CHANGES = 24
_MAX_SCORE = 3.0


@dataclass(frozen=True)
class SatelliteSeries(ClusteredEquation):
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
        return [*self.drivers, *self.levels]

    @property
    def known_inputs(self) -> dict[str, float]:
        """What describes its gaps.

        `months` are those that a change spans, and each `unseen` is a driver's sum over the earlier
        months of the span. `surprise` is how far a user's starting value lies above the history's.
        """
        unseen = {f"unseen_{i}": 0.0 for i in range(len(self.drivers))}
        usual = {"months": 1.0, "surprise": 0.0} | unseen
        return {f"{self.name}_{kind}": x for kind, x in usual.items()}

    def check_among(self, equations: Sequence[Equation]) -> None:
        """Refuse a model that lacks what it follows, with a remedy in its own terms."""
        has_equity = any("equity_return" in written(each) for each in equations)
        if getattr(self, "with_equity", False) and not has_equity:
            raise InputError(
                f"{self.name} follows equity, which the model lacks. Give it with_equity=False."
            )

    def months(self, given: Values) -> Array:
        return given[f"{self.name}_months"]

    def followed(self, given: Values) -> list[Array]:
        """Each driver's sum over the months of the step."""
        return [given[x] + given[f"{self.name}_unseen_{i}"] for i, x in enumerate(self.drivers)]

    def spans(self, known: pd.DataFrame, usable: np.ndarray) -> dict[str, pd.Series]:
        """The history of its known inputs, and the months that it scores."""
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

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        values, notes = history[self.column], []
        if fitting:
            self._check_fittable(values.dropna(), int(self.usable_periods(history).sum()))
        if values.loc[:start].last_valid_index() is None:
            raise InputError(
                f"{self.column} has no value up to {start}, where scenarios start. Add its values, "
                "or fit without it."
            )
        if len(gaps := gaps_in(values)):
            is_quarterly = np.mean(np.diff(values.dropna().index.asi8) == 3) > 0.9
            lacking = "is quarterly" if is_quarterly else f"lacks {list_periods(gaps)}"
            notes.append(f"{self.column} {lacking}. The change across each gap is scored.")
        return notes

    def _check_fittable(self, values: pd.Series, changes: int) -> None:
        if changes < MIN_SATELLITE_CHANGES:
            raise InputError(
                f"{self.column} has {changes} changes within the span of the series that it "
                f"follows, and needs {MIN_SATELLITE_CHANGES}. Give more."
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


@dataclass(frozen=True)
class SatelliteIndex(SatelliteSeries):
    """That of an index, which writes its log `change`."""

    @property
    def change(self) -> str:
        raise NotImplementedError

    @property
    def result_labels(self) -> dict[str, str]:
        return {"observed": self.change}

    def changes(self, levels: pd.Series) -> dict[str, pd.Series]:
        """As they are written and as they are drawn, with the last level and monthly rate."""
        logs = np.log(levels)
        since = logs - logs.ffill().shift()
        rate = since / months_since_value(logs.to_numpy())
        return {
            self.change: logs.diff(),
            self.drawn: since.fillna(0.0),
            f"{self.name}_last_level": levels.ffill(),
            f"{self.name}_last_rate": rate.ffill().fillna(0.0),
        }

    def trending_change(
        self, mean: Array, growth: Growth, p: Values, state: Values, draw: Draw, months: Array
    ) -> tuple[Array, dict[str, Array]]:
        """One that is drawn around the `mean`, and the hidden states that follow from it."""
        scale = pt.sqrt(growth.variance)
        change, variance_state = self.around(mean, p, state, draw, scale, months=months)
        variance = p.sigma**2 * growth.variance * variance_ratio(p, state)
        # Bounded, so that a jump, as from a tax or when the low paid lose their jobs, is no trend.
        lasting = bounded_score(change - mean, variance, _MAX_SCORE) * p.sigma * scale
        return change, {
            "trend": growth.trend + growth.gain * lasting,
            "error": (change - mean) / growth.variance,
            "variance_state": variance_state,
        }

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        level, rate = (start[f"{self.name}_last_{x}"] for x in ("level", "rate"))
        change = given[self.change] / 12 if self.change in given else rate
        return {
            self.change: change,
            self.column: given.get(self.column, level),
            f"{self.name}_surprise": change - rate,
        }

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {self.change: (history[self.drawn], 0.0)}
