"""What the three annual models share: their choice of series, their floors and their start."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from ..._arguments import whole_number
from ..._errors import InputError
from ...history.columns import INDICES
from ...history.growth import columns_of
from ..block import Arrays, Block, Start
from ..model import Model
from ..specification import later_field
from .equation import AnnualBlock
from .parameters import VAGUE
from .series import AnnualSeries, annual_series, shortfall
from .shares import SharePrice


@dataclass(frozen=True, kw_only=True)
class AnnualModel(Model):
    """A model that steps a year at a time, over as many of its series as the history has."""

    series: tuple[str, ...] | None = None
    long_rate_floor: float | None = 0.0005
    short_rate_compounding: str = "annual"
    short_rate_period: str = later_field("next_year")
    # The year to June that dates step 0 of a published set, which has no history.
    steady_state_year: int | None = None

    steps_per_year = 1
    prior_sets = ("default", VAGUE)
    default_series: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        self._check_choice("short_rate_compounding", "annual", "continuous")
        self._check_choice("short_rate_period", "next_year", "past_year")
        self._check_floor("long_rate_floor")
        if self.steady_state_year is not None:
            whole_number("steady_state_year", self.steady_state_year, 1000, 2999)
        if self.series is not None:
            self._set(series=self._checked_series(series_names(self.series)))
        super().__post_init__()

    @abstractmethod
    def equations(self) -> list[AnnualBlock]:
        """The blocks that have parameters."""

    def needs(self, name: str) -> tuple[str, ...]:
        """The series without which the named one cannot be modelled."""
        return ()

    def floors(self) -> dict[str, float | None]:
        return {"long_rate": self.long_rate_floor}

    def blocks(self) -> list[Block]:
        return [*self._annual_blocks]

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        if self.series is not None:
            return {}, []
        kept: list[str] = []
        reasons = {}
        for name in self.default_series:
            lacking = [other for other in self.needs(name) if other not in kept]
            reason = shortfall(history, name, kept) or (lacking and f"it needs {lacking[0]}")
            if reason:
                reasons[name] = reason
            else:
                kept.append(name)
        left_out = "; ".join(f"{name}, since {reason}" for name, reason in reasons.items())
        if not kept:
            raise InputError(
                f"{self.name} has nothing to model. It cannot use {left_out}. Add or rename the "
                "data, or give a longer history."
            )
        return {"series": tuple(kept)}, [f"{self.name} leaves out {left_out}."] if reasons else []

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> AnnualSeries:
        series = annual_series(history, self._modelled, fitting=fitting, user=self.name)
        notes = [note for each in self.equations() for note in each.review(series)]
        for name, floor in self._floors_in_use.items():
            if (first := series.start.values[name]) < floor:
                notes.append(
                    f"{name} starts at {first:.2%}, below its floor of {floor:.2%}, so every path "
                    f"will jump. Lower {name}_floor, or set it to none."
                )
        return replace(series, notes=(*series.notes, *notes))

    def steady_start(self, p: Arrays) -> Start:
        if self.steady_state_year is None:
            return super().steady_start(p)
        values: Arrays = {}
        for block in self._annual_blocks:
            block.steady(p, values)
        indices = [x for name in values for x in columns_of(name) if x in INDICES]
        first = {name: float(value[0]) for name, value in values.items()}
        period = pd.Period(str(self.steady_state_year), "Y-JUN")
        return Start(period, first | dict.fromkeys(indices, 1.0))

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        for name, floor in self._floors_in_use.items():
            if given.get(name, floor) < floor:
                raise InputError(
                    f"The starting {name} of {given[name]} is below {self.name}'s floor of "
                    f"{floor}. Raise it, or use a model with a lower {name}_floor."
                )
        return super().restart(start, given)

    def starting_names(self, start: Start) -> list[str]:
        return [name for name in start.values if name in self._modelled or name in INDICES]

    def attributes(self) -> dict[str, dict[str, Any]]:
        floors = {name: {"floor": x, "held_at_floor": 1} for name, x in self._floors_in_use.items()}
        short_rate = {"compounding": self.short_rate_compounding, "period": self.short_rate_period}
        return floors | {"short_rate": short_rate}

    @property
    def _modelled(self) -> tuple[str, ...]:
        return self.series or self.default_series

    @property
    def _annual_blocks(self) -> list[AnnualBlock]:
        names = self._modelled
        growth = [name for name in ("dividend_growth", "equity_return") if name in names]
        if "dividend_yield" in names and growth:
            return [*self.equations(), SharePrice(growth[0], self.short_rate_compounding)]
        return self.equations()

    @property
    def _floors_in_use(self) -> dict[str, float]:
        return {k: x for k, x in self.floors().items() if x is not None and k in self._modelled}

    @abstractmethod
    def _checked_series(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """The user's series in the model's order, or an `InputError`."""

    def _check_floor(self, field: str) -> None:
        if getattr(self, field) in (None, "none"):
            self._set(**{field: None})
        else:
            self._check_number(field, -0.1, 0.1)


def series_names(given: Any) -> tuple[str, ...]:
    """Distinct names, from a list or from text with commas."""
    names = [x.strip() for x in given.split(",")] if isinstance(given, str) else given
    listed = isinstance(names, Sequence | pd.Index) and len(names) > 0
    if not listed or not all(isinstance(x, str) and x for x in names):
        raise InputError(f'series must be names, like ["inflation", "long_rate"], not {given!r}.')
    return tuple(dict.fromkeys(names))
