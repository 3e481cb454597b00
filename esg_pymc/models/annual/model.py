"""What the three annual models share: their choice of series, their floors and their start."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._support.arguments import whole_number
from ..._support.errors import InputError
from ...engine.equation import Equation, written
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Arrays
from ...engine.simulating.running_on import run_on
from ...history.columns import INDICES
from ..model import Model
from .data import MIN_YEARS, annual_data, shortfall
from .parameters import VAGUE
from .shares import SharePrice

_YEARS_TO_SETTLE = 10_000


@dataclass(frozen=True, kw_only=True)
class AnnualModel(Model):
    """A model that steps a year at a time, over as many of its series as the history has."""

    series: tuple[str, ...] | None = None
    long_rate_floor: float | None = 0.0005
    short_rate_compounding: str = "annual"
    short_rate_period: str = "next_year"
    # The year to June that dates step 0 of a published set, which has no history.
    steady_state_year: int | None = None

    steps_per_year, min_steps = 1, MIN_YEARS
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
    def estimated_equations(self) -> list[Equation]:
        """Its own equations but that of the share price."""

    def needs(self, name: str) -> tuple[str, ...]:
        """The series without which the named one cannot be modelled."""
        return ()

    def lacking(self, name: str, modelled: Sequence[str]) -> list[str]:
        """Those that it `needs`, and that neither the `modelled` nor a user's equations give."""
        # Later equations read the errors of our own dividend yield, which no other has.
        theirs = [x for each in self.extra for x in written(each) if x != "dividend_yield"]
        return [other for other in self.needs(name) if other not in (*modelled, *theirs)]

    def floors(self) -> dict[str, float | None]:
        return {"long_rate": self.long_rate_floor}

    def own_equations(self) -> list[Equation]:
        equations, names = self.estimated_equations(), self.modelled
        growth = [name for name in ("dividend_growth", "equity_return") if name in names]
        if "dividend_yield" in names and growth:
            return [*equations, SharePrice(growth[0])]
        return equations

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        if self.series is not None:
            return {}, []
        kept: list[str] = []
        reasons = {}
        for name in self.candidates:
            lacking = self.lacking(name, kept)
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

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        needed = [other for name in self.modelled for other in self.needs(name)]
        names = list(dict.fromkeys([*self.modelled, *needed]))
        return annual_data(history, names, fitting=fitting, user=self.name)

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        data, notes = super().prepare(history, fitting=fitting), []
        for name, floor in self._floors_in_use.items():
            if (first := data.start.values[name]) < floor:
                notes.append(
                    f"{name} starts at {first:.2%}, below its floor of {floor:.2%}, so every path "
                    f"will jump. Lower {name}_floor, or set it to none."
                )
        return replace(data, notes=(*data.notes, *notes))

    def level_parameters(self) -> dict[str, tuple[str, float]]:
        # The mean return on cash has no closed form.
        growth = [each.growth for each in self.equations if isinstance(each, SharePrice)]
        premium = {"equity_premium": (f"{growth[0]}_mean", 1.0)} if growth else {}
        return super().level_parameters() | premium

    def steady_data(self, p: Arrays) -> ModelData:
        if self.steady_state_year is None:
            return super().steady_data(p)
        # Where the steps settle without shocks. From 1, all logs exist and no ceiling binds.
        before = defaultdict(lambda: np.ones(1), {name: x[:1] for name, x in p.items()})
        paths = run_on(self.equations, before, pd.DataFrame(index=range(_YEARS_TO_SETTLE)))
        indices = [
            x for name in self.written for x in self.registry.columns_of(name) if x in INDICES
        ]
        first = {name: round(float(paths[name][-1]), 14) for name in self.written} | dict.fromkeys(
            indices, 1.0
        )
        period = pd.Period(str(self.steady_state_year), "Y-JUN")
        table = pd.DataFrame(first, pd.PeriodIndex([period]))
        return ModelData(table, period, Start(period, first), equations=self.equations)

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        for name, floor in self._floors_in_use.items():
            if given.get(name, floor) < floor:
                raise InputError(
                    f"The starting {name} of {given[name]} is below {self.name}'s floor of "
                    f"{floor}. Raise it, or use a model with a lower {name}_floor."
                )
        return super().restart(start, given)

    def starting_names(self, start: Start) -> list[str]:
        # The share price follows from dividends and their yield.
        follows = "equity_return" not in self.modelled and "dividend_growth" in self.modelled
        return [name for name in start.values if not (follows and name == "equity_return")]

    def attributes(self) -> dict[str, dict[str, Any]]:
        floors = {name: {"floor": x, "held_at_floor": 1} for name, x in self._floors_in_use.items()}
        short_rate = {"compounding": self.short_rate_compounding, "period": self.short_rate_period}
        return floors | {"short_rate": short_rate}

    @property
    def modelled(self) -> tuple[str, ...]:
        return self.series or self.candidates

    @property
    def candidates(self) -> tuple[str, ...]:
        """The series that it models if the history has them, unless a user's equation does."""
        taken = [name for each in self.extra for name in written(each)]
        return tuple(name for name in self.default_series if name not in taken)

    @property
    def _floors_in_use(self) -> dict[str, float]:
        return {k: x for k, x in self.floors().items() if x is not None and k in self.modelled}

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
