"""What every model is: a list of equations, with priors."""

import functools
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..._arguments import horizon_steps
from ..._errors import InputError, unknown_name, warn
from ...history.checks import checked_history, steps_per_year
from ...history.columns import ANNOTATIONS
from ...history.growth import series_table
from ...history.notes import AVERAGE, columns_noted, with_discount_as_yield
from ...history.slips import check_for_slips
from ...series.registry import Registry
from .block import Block
from .data import ModelData, Restated, Start
from .equation import Equation, Views, by_users, written
from .extensions import check_arguments, check_extensions, checked_equation, with_users_series
from .further import Host, further_among, further_start, supporting, with_further_series
from .ordering import estimated_together, in_order, registry_of
from .parameter import Arrays
from .priors import Priors, PriorsLike, parse_priors
from .quotes import YieldQuotes
from .specification import Specification
from .step_cache import forget_users_steps

if TYPE_CHECKING:
    import pymc as pm


class _WithCheckedArguments(Specification):
    """Apart from `Model`, whose signature would otherwise be that of this `__new__`."""

    def __new__(cls, *_: object, **arguments: object) -> Self:
        check_arguments(cls, arguments)
        return super().__new__(cls)


@dataclass(frozen=True, kw_only=True)
class Model(_WithCheckedArguments, ABC):
    """An immutable specification of an economic scenario generator.

    Parameters
    ----------
    priors
        The name of a set of priors, a dict of overrides by parameter name (an `esg.Prior`, or a
        number to fix it; the key ``"base"`` names the set), or a TOML file that holds such a dict.
    extra
        Further equations, each an `esg.Equation`.
    """

    priors: PriorsLike = "default"
    extra: tuple[Equation, ...] = ()

    steps_per_year: ClassVar[int]
    prior_sets: ClassVar[tuple[str, ...]] = ("default",)
    # The fewest periods of a series that it fits.
    min_steps: ClassVar[int]

    def __post_init__(self) -> None:
        extra = self.extra if isinstance(self.extra, list | tuple) else [self.extra]
        self._set(extra=tuple(map(checked_equation, extra)))
        self._set(priors=parse_priors(self.priors, self.prior_sets))
        groups = estimated_together(self.equations)
        names = [each.name for group in groups for each in Block(group, {}).parameters]
        for name, _ in self.prior_choices.overrides:
            if name not in names and not self.may_lack(name):
                raise unknown_name(f"parameter of {self.name}", name, names)

    @property
    def name(self) -> str:
        """The model's name in tables and messages."""
        return type(self).__name__

    def build(
        self,
        history: pd.DataFrame,
        *,
        forecast_years: float | None = None,
        comparable: bool = False,
    ) -> "pm.Model":
        """An ordinary PyMC model of the history, whose free variables are the named parameters.

        Parameters
        ----------
        history
            From `load_dataset` or `read_history`.
        forecast_years
            Add ``forecast_<variable>`` for each scenario variable, over `step`, of which 0 is the
            last observation. PyMC's predictive functions draw them, and `pm.sample` ignores them.
        comparable
            Make it a density of the same data as other models', as `esg.compare` does, so that
            `pm.sample_smc` estimates the same evidence. It may then lack some parameters.
        """
        from .pymc_forecast import add_forecast
        from .pymc_form import build_comparable, build_model

        steps = 0
        if forecast_years is not None:
            steps = horizon_steps("forecast_years", forecast_years, self.steps_per_year)
        if steps and comparable:
            raise InputError(
                "The comparable form leaves out parameters that a forecast needs. Build one model "
                "with comparable=True, and another with forecast_years."
            )
        model, data = self.resolved(history)
        for note in data.notes:
            warn(note)
        if comparable:
            return build_comparable(model.comparable_blocks(data), data)
        built = build_model(model.blocks, data)
        if steps:
            add_forecast(built, model, data, steps)
        return built

    def describe_priors(self, history: pd.DataFrame) -> pd.Series:
        """Each parameter's prior, or its fixed value, when the model is fitted to `history`."""
        blocks = self.resolved(history)[0].blocks
        priors = {name: x for block in blocks for name, x in block.described_priors().items()}
        return pd.Series(priors, name="prior", dtype=object).rename_axis("parameter")

    # What follows is for the presets, and for the rest of the package.

    @abstractmethod
    def own_equations(self) -> list[Equation]:
        """While choices are open, they have every parameter that some history could call for."""

    @abstractmethod
    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        """The standard series of a checked history, or an `InputError`.

        When not `fitting`, the history only has to give a starting state.
        """

    def offered_equations(self) -> list[Equation]:
        """Those without parameters that it takes in only if another equation reads them."""
        return []

    def host(self, equations: tuple[Equation, ...]) -> Host:
        """What further series may know of it."""
        raise InputError(
            f"{further_among(equations)[0].name} is a monthly equation, and {self.name} is an "
            "annual model. Add it to a monthly one, such as M6."
        )

    @property
    def yield_quotes(self) -> YieldQuotes | None:
        """How it reads a curve of yields, if it does."""
        return None

    def may_lack(self, parameter: str) -> bool:
        """Whether a prior may name this parameter though the model does not have it."""
        return False

    def argument_of(self, equation: Equation) -> str:
        """What a user would leave out, to be rid of this equation."""
        return equation.name

    def equations_under(self, views: Views) -> list[Equation]:
        """The equations to simulate, since a view may change more than their parameters."""
        return list(self.equations)

    def damped(self, p: Arrays) -> Arrays:
        """The parameters to simulate with, if some draws would make a recursion explode."""
        return p

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        """Values for the fields that were left for the history to decide, and notes on them."""
        return {}, []

    def auxiliary_equations(self, data: ModelData) -> list[Equation]:
        """Those of series that related models score and this one ignores.

        Evidence includes them, so that the same data are scored and their terms cancel.
        """
        return []

    def as_observed(self, table: pd.DataFrame) -> Restated:
        """The series that it changes before it fits them, so that evidence can undo that."""
        quotes = self.yield_quotes
        return quotes.unbootstrapped(table) if quotes and quotes.bootstrap else {}

    def evidence_doubts(self, data: ModelData) -> list[str]:
        """What makes the evidence unfair against a model of which the same is not said."""
        return []

    def selection_doubts(self, resolved: Self) -> list[str]:
        """The same, of what `choices` chose from the data that the evidence then scores."""
        return []

    def steady_data(self, p: Arrays) -> ModelData:
        """One period, from which a published set of parameters starts when it has no history."""
        raise InputError(f"{self.name} needs a history to start from. Give one.")

    def restarted(self, start: Start, given: Mapping[str, Any]) -> Start:
        """`restart`, with the further series brought into line."""
        new = replace(self.restart(start, given), carried=start.carried)
        return further_start(self.equations, new, given, self.registry)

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
            elif labels := self.registry[name].labels:
                values[name] = np.eye(len(labels))[labels.index(value)]
            else:
                is_change = self.registry.kind(name) == "change"
                values[name] = value / self.steps_per_year if is_change else value
        return Start(period, values)

    def starting_names(self, start: Start) -> list[str]:
        """The starting values that a user may set."""
        return list(start.values)

    def observed(self, history: pd.DataFrame, data: ModelData) -> pd.DataFrame:
        """The history of each series that a resolved model forecasts, in the scenarios' units."""
        names = [x for x in self.written if self.registry.kind(x) not in ("category", "curve")]
        table = series_table(history, names, self.registry)
        made = [name for name in names if table[name].isna().all()]
        table = table.assign(**{x: pd.Series(data.values[x], data.table.index) for x in made})
        further = [name for each in further_among(self.equations) for name in written(each)]
        return table.drop(columns=[x for x in made if x in further and table[x].isna().all()])

    def attributes(self) -> dict[str, dict[str, Any]]:
        """Attributes of scenario variables that are the model's own, such as a rate's floor."""
        return {}

    def scenario_coords(self) -> dict[str, Any]:
        """The labels of scenario dimensions other than scenario and step."""
        return {}

    def checked(self, history: pd.DataFrame) -> pd.DataFrame:
        """The history in standard form, if its frequency is the model's and it has no slips."""
        history = checked_history(history, self.registry)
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
        check_for_slips(history, self.registry)
        return with_discount_as_yield(history)

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        """A checked history made ready for a resolved model's equations."""
        if quotes := self.yield_quotes:
            quotes.check(history)
        history = history.drop(columns=ANNOTATIONS, errors="ignore")
        data = self.read(history, fitting=fitting)
        data = replace(data, equations=self.equations, restate=self.as_observed)
        data = self.with_further_series(data, fitting=fitting)
        notes = [note for each in self.equations for note in each.review(data.table)]
        data = replace(data, notes=(*data.notes, *notes))
        if not by_users(self.equations):
            return data
        data = with_users_series(data, history, self.registry)
        return check_extensions(data, self.min_steps if fitting else 0)

    def with_further_series(self, data: ModelData, *, fitting: bool) -> ModelData:
        return with_further_series(data, self.registry, fitting=fitting)

    def resolved(self, history: pd.DataFrame) -> tuple[Self, ModelData]:
        """This model with nothing left open and every prior spelled out, and its data.

        A fit keeps the resolved model, so neither a newer history nor a later release's defaults
        can change what its parameters mean.
        """
        forget_users_steps()
        history = self.checked(history)
        chosen, notes = self.choices(history)
        model = replace(self, **chosen)
        if model.registry != self.registry:
            model.checked(history)
        data = model.prepare(history, fitting=True)
        priors = {name: prior for block in model.blocks for name, prior in block.priors.items()}
        if unused := [name for name, _ in self.prior_choices.overrides if name not in priors]:
            lacking = f"For this history {self.name} has no {', '.join(unused)}"
            notes = [*notes, f"{lacking}, so that prior is not used."]
        model = replace(model, priors={"base": self.prior_choices.base} | priors)
        return model, replace(data, notes=(*notes, *model._on_averages(history), *data.notes))

    def _on_averages(self, history: pd.DataFrame) -> list[str]:
        used = [column for name in self.written for column in self.registry.columns_of(name)]
        used += self.yield_quotes.columns(history) if self.yield_quotes else []
        averaged = [column for column in columns_noted(history, AVERAGE) if column in used]
        if self.steps_per_year == 1 or not averaged:
            return []
        return [
            f"The history has monthly averages of {', '.join(averaged)}. They move less from month "
            "to month than month-end values, and so will the scenarios. Give those if you can."
        ]

    @property
    def equations(self) -> tuple[Equation, ...]:
        """All of them, each after those whose series it reads."""
        return _arranged(self)[0]

    @property
    def registry(self) -> Registry:
        return _arranged(self)[1]

    @property
    def blocks(self) -> list[Block]:
        return [Block.of(each, self.prior_choices) for each in estimated_together(self.equations)]

    @property
    def written(self) -> list[str]:
        return [name for each in self.equations for name in written(each)]

    @property
    def memory_steps(self) -> int:
        return max(each.memory_steps for each in self.equations)

    @property
    def prior_choices(self) -> Priors:
        assert isinstance(self.priors, Priors)
        return self.priors

    def fixed_values(self) -> Arrays:
        return {name: value for block in self.blocks for name, value in block.fixed.items()}

    def auxiliary_blocks(self, data: ModelData) -> list[Block]:
        priors = Priors(self.prior_choices.base)
        return [Block.of([each], priors) for each in self.auxiliary_equations(data)]

    def comparable_blocks(self, data: ModelData) -> list[Block]:
        """With their Jacobians, they give the density of all that related models score."""
        return [each.for_evidence() for each in self.blocks] + self.auxiliary_blocks(data)


@functools.lru_cache(128)
def _arranged(model: Model) -> tuple[tuple[Equation, ...], Registry]:
    if not (equations := [*model.own_equations(), *model.extra]):
        raise InputError(f"Every series of {model.name} is left out. Keep one, or add an equation.")
    support = supporting(model.host(tuple(equations))) if further_among(equations) else []
    equations += [each for each in support if written(each)]
    offered = [*model.offered_equations(), *support]
    registry = registry_of(equations)
    return tuple(in_order(equations, offered, model.argument_of)), registry


def check_model(model: object) -> Model:
    if isinstance(economies := getattr(model, "economies", None), Mapping):
        raise InputError(
            "This takes the model of one economy. Give "
            f'model.economies["{next(iter(economies))}"], with that economy\'s history.'
        )
    if not isinstance(model, Model):
        called = f" Write {model.__name__}(), with brackets." if isinstance(model, type) else ""
        raise InputError(f"Give a model such as esg.M4(), not {model!r}.{called}")
    return model


def parse_period(text: str, like: pd.Period, what: str) -> pd.Period:
    """A period of the same frequency as `like`, written with the year first."""
    try:
        period = pd.Period(text, like.freq) if re.fullmatch(r"\d{4}(-\d\d){0,2}", text) else None
    except ValueError:
        period = None
    if period is None or len(text) < len(str(like)):
        raise InputError(f"{what} {text!r} is not clear. Write it like {like}.")
    return period
