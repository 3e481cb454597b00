"""What every model is: a cascade of blocks, with priors."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._errors import InputError, unknown_name, warn
from ..dynamics.regimes import REGIMES
from ..history.checks import checked_history, steps_per_year
from ..history.columns import INDICES
from ..history.growth import CHANGES, series_table
from .block import Arrays, Block, Series, Start
from .part import Part
from .priors import Priors, PriorsLike, parse_priors
from .specification import Specification

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, kw_only=True)
class Model(Specification, ABC):
    """An immutable specification of an economic scenario generator.

    Parameters
    ----------
    priors
        The name of a set of priors, a dict of overrides by parameter name (an `esg.Prior`, or a
        number to fix it; the key ``"base"`` names the set), or a TOML file that holds such a dict.
    """

    priors: PriorsLike = "default"

    steps_per_year: ClassVar[int]
    prior_sets: ClassVar[tuple[str, ...]] = ("default",)

    def __post_init__(self) -> None:
        self._set(priors=parse_priors(self.priors, self.prior_sets))
        names = [each.name for block in self.blocks() for each in block.parameters()]
        for name, _ in self._priors.overrides:
            if name not in names:
                raise unknown_name(f"parameter of {self.name}", name, names)

    @property
    def name(self) -> str:
        """The model's name in tables and messages."""
        return type(self).__name__

    def build(self, history: pd.DataFrame) -> "pm.Model":
        """An ordinary PyMC model of the history, whose free variables are the named parameters."""
        from .symbolic.build import build_model

        model, series = self.settled(history)
        for note in series.notes:
            warn(note)
        return build_model([(part, part.block.observe(series)) for part in model.parts()])

    def describe_priors(self, history: pd.DataFrame) -> pd.Series:
        """Each parameter's prior, or its fixed value, when the model is fitted to `history`."""
        parts = self.settled(history)[0].parts()
        priors = {name: prior for part in parts for name, prior in part.priors.items()}
        return pd.Series(priors, name="prior", dtype=object).rename_axis("parameter")

    # What follows is for those who write models, and for the rest of the package.

    @abstractmethod
    def blocks(self) -> list[Block]:
        """The blocks, each after those whose series it reads.

        While choices are open, they include every parameter that some history could call for.
        """

    @abstractmethod
    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> Series:
        """A checked history made ready for a settled model's blocks, or an `InputError`.

        When not `fitting`, the history only has to give a starting state.
        """

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        """Values for the fields that were left for the history to decide, and notes on them."""
        return {}, []

    def companions(self, series: Any) -> list[Block]:
        """Blocks for series that related models score and this one ignores.

        Evidence includes them, so that the same data are scored and their terms cancel.
        """
        return []

    def evidence_doubts(self, series: Any) -> list[str]:
        """What makes the evidence unfair against a model of which the same is not said."""
        return []

    def selection_doubts(self, settled: Self) -> list[str]:
        """The same, of what `choices` chose from the data that the evidence then scores."""
        return []

    def steady_start(self, p: Arrays) -> Start:
        """Where a published set of parameters starts when it has no history."""
        raise InputError(f"{self.name} needs a history to start from. Give one.")

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        """`start` with the user's values. Rates of change are given for a year."""
        values, period = dict(start.values), start.period
        for name, value in given.items():
            if name == "date":
                period = parse_period(value, period, "The starting date")
            elif name not in self.starting_names(start):
                raise unknown_name(
                    f"starting value of {self.name}", name, ["date", *self.starting_names(start)]
                )
            elif name == "regime":
                values[name] = np.eye(len(REGIMES))[REGIMES.index(value)]
            else:
                values[name] = value / self.steps_per_year if name in CHANGES else value
        return Start(period, values)

    def memory_steps(self) -> int:
        """How much history the model's moving averages need, to forget where they began."""
        return 0

    def starting_names(self, start: Start) -> list[str]:
        """The starting values that a user may set."""
        return list(start.values)

    def observed(self, history: pd.DataFrame, series: Series) -> pd.DataFrame:
        """The history of each series that a settled model forecasts, in the scenarios' units."""
        known = [*CHANGES, *history.columns.difference([*INDICES, "regime"])]
        return series_table(history, (name for name in series.start.values if name in known))

    def attributes(self) -> dict[str, dict[str, Any]]:
        """Attributes of scenario variables that are the model's own, such as a rate's floor."""
        return {}

    def scenario_coords(self) -> dict[str, Any]:
        """The labels of scenario dimensions other than scenario and step."""
        return {}

    def checked(self, history: pd.DataFrame) -> pd.DataFrame:
        """The history in standard form, if its frequency is the model's."""
        history = checked_history(history)
        if steps_per_year(history) > self.steps_per_year:
            raise InputError(
                f"{self.name} is an annual model, and the history is monthly. Take one month of "
                "each year with esg.to_annual(history, month=12), or `--month 12`."
            )
        if steps_per_year(history) < self.steps_per_year:
            raise InputError(
                f"{self.name} is a monthly model, and the history is annual. Give a monthly "
                "history, or choose an annual model."
            )
        return history

    def settled(self, history: pd.DataFrame) -> tuple[Self, Series]:
        """This model with nothing left open and every prior spelled out, and its series.

        A fit keeps the settled model, so neither a newer history nor a later release's defaults
        can change what its parameters mean.
        """
        history = self.checked(history)
        fields, notes = self.choices(history)
        model = replace(self, **fields)
        series = model.prepare(history, fitting=True)
        priors = {name: prior for part in model.parts() for name, prior in part.priors.items()}
        model = replace(model, priors={"base": self._priors.base} | priors)
        return model, replace(series, notes=(*notes, *series.notes))

    def parts(self) -> list[Part]:
        return [self.part(block) for block in self.blocks()]

    def part(self, block: Block) -> Part:
        return Part.of(block, self._priors)

    def fixed_values(self) -> Arrays:
        return {name: value for part in self.parts() for name, value in part.fixed.items()}

    def companion_parts(self, series: Series) -> list[Part]:
        return [Part.of(block, Priors(self._priors.base)) for block in self.companions(series)]

    @property
    def _priors(self) -> Priors:
        assert isinstance(self.priors, Priors)
        return self.priors


def parse_period(text: str, like: pd.Period, what: str) -> pd.Period:
    """A period of the same frequency as `like`, written with the year first."""
    try:
        period = pd.Period(text, like.freq) if re.fullmatch(r"\d{4}(-\d\d){0,2}", text) else None
    except ValueError:
        period = None
    if period is None or len(text) < len(str(like)):
        raise InputError(f"{what} {text!r} is not clear. Write it like {like}.")
    return period
