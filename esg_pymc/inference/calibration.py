"""What a calibrated fit records: what was asked, what moved, and what that achieved."""

import copy
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from ..history.checks import checked_history

type Entries = dict[str, Any]

_LIKELY = 0.9


@dataclass(frozen=True, repr=False)
class Calibration:
    """The record of `esg.calibrate`, which is a calibrated fit's `calibration`.

    Attributes
    ----------
    parameters : pandas.DataFrame
        Each parameter that moved: its posterior mean `before` and `after`, and the `change`, also
        in posterior standard deviations as `change_in_sd`.
    results : pandas.DataFrame
        Each check `before` and `after`, with what is `required`, whether that is `met`, and
        whether it is `binding`: one of those that decide how far parameters move.
    met : bool
        Whether every check is.
    conflict : str
        If not, which are unmet and what holds them back.
    pass_probability : float or None
        How likely a set of `paths` scenarios is to pass every check. Earlier files have None.
    settings : dict
        The `criteria` in full, by set, and how many checks were `not_applicable`; the `seed`,
        `paths`, `margin` and `assumptions`; and any newer history's `start_data_hash`.
    history : pandas.DataFrame, dict or None
        The newer history from which the scenarios started, if one was given.
    """

    _parameters: list[dict[str, Any]]
    _results: list[dict[str, Any]]
    _settings: dict[str, Any]
    conflict: str
    _history: Entries | None = None
    pass_probability: float | None = None

    def __repr__(self) -> str:
        table = self.parameters.to_string(float_format="{:.4g}".format)
        met = sum(each["met"] for each in self._results)
        others = f", and {x} more do not apply" if (x := self._settings["not_applicable"]) else ""
        return "\n".join(
            [
                f"Calibrated to {', '.join(self._settings['criteria'])}: {met} of "
                f"{len(self._results)} checks are met{others}.",
                table if self._parameters else "No parameter moved.",
                *filter(None, [chance_in_words(self), self.conflict]),
            ]
        )

    @property
    def parameters(self) -> pd.DataFrame:
        columns = ["parameter", "before", "after", "change", "change_in_sd"]
        table = pd.DataFrame(self._parameters, columns=columns)
        return table.set_index("parameter").astype(float)

    @property
    def results(self) -> pd.DataFrame:
        numbers = dict.fromkeys(["years", "before", "after", "error"], float)
        return pd.DataFrame(self._results).astype(numbers)

    @property
    def met(self) -> bool:
        return not self.conflict

    @property
    def settings(self) -> dict[str, Any]:
        return copy.deepcopy(self._settings)

    @property
    def history(self) -> pd.DataFrame | dict[str, pd.DataFrame] | None:
        if self._history is None:
            return None
        if "economies" in self._history:
            return {name: _frame(each) for name, each in self._history["economies"].items()}
        return _frame(self._history)


def chance_in_words(calibration: Calibration) -> str:
    """Nothing, unless the criteria are met."""
    chance = calibration.pass_probability
    if chance is None or not calibration.met:
        return ""
    size = "over 99%" if chance > 0.99 else f"about {chance:.0%}"
    words = (
        f"A set of {calibration.settings['paths']:,} scenarios has a chance of {size} of passing."
    )
    return words if chance >= _LIKELY else f"{words} More scenarios would raise it."


def to_record(calibration: Calibration) -> dict[str, Any]:
    """As a file holds it."""
    return {name.lstrip("_"): x for name, x in asdict(calibration).items()}


def from_record(record: dict[str, Any] | None) -> Calibration | None:
    if record is None:
        return None
    names = ("parameters", "results", "settings", "conflict")
    # Format 4 holds no probability, and only the hash of a newer history.
    later = (record.get(name) for name in ("history", "pass_probability"))
    return Calibration(*(record[name] for name in names), *later)


def history_record(history: pd.DataFrame | Mapping[str, pd.DataFrame] | None) -> Entries | None:
    """A history, or one for each economy, exactly as JSON can hold it."""
    if history is None:
        return None
    if isinstance(history, Mapping):
        return {"economies": {name: history_record(each) for name, each in history.items()}}
    table = checked_history(history)
    return {
        "first": str(table.index[0]),
        "frequency": table.index.freqstr,
        "columns": table.astype(object).where(table.notna(), None).to_dict("list"),
        "attrs": table.attrs,
    }


def _frame(record: Entries) -> pd.DataFrame:
    table = pd.DataFrame(record["columns"]).replace({None: math.nan}).infer_objects()
    table.index = pd.period_range(record["first"], periods=len(table), freq=record["frequency"])
    table.attrs = copy.deepcopy(record["attrs"])
    return checked_history(table)
