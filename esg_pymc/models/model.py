"""What every model is: a list of equations, with priors."""

import functools
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._support.arguments import horizon_steps
from .._support.errors import InputError, unknown_name, warn
from ..engine.equation import (
    Equation,
    Views,
    by_users,
    inputs_of,
    named_parameters,
    outputs_of,
    written,
)
from ..engine.filtering.data import ModelData, Restated, Start, prepared, with_columns
from ..engine.ordering import estimated_together, in_order, registry_of, unwritten
from ..engine.parameter import Arrays
from ..engine.priors import Priors, PriorsLike, parse_priors
from ..engine.specification import Specification, is_built_in
from ..engine.tracing.cache import forget_users_steps
from ..history.checks import checked_history, steps_per_year
from ..history.columns import ANNOTATIONS
from ..history.growth import series_table
from ..history.notes import AVERAGE, columns_noted, with_discount_as_yield
from ..history.slips import check_for_slips
from ..series.definition import AS_QUOTED
from ..series.economy_names import could_name_economy
from ..series.registry import Registry
from .block import Block
from .extensions import (
    check_arguments,
    check_extensions,
    check_latent_readers,
    checked_equation,
    with_users_data,
)
from .quotes import YieldQuotes
from .satellites.drivers import Driver
from .satellites.host import Host
from .satellites.observed import SatelliteSeries
from .starting import stale_notes, with_added_start
from .variables import Future, variables_of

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
        from .pymc_form.forecast import add_forecast
        from .pymc_form.history import build_comparable, build_model

        steps = 0
        if forecast_years is not None:
            steps = horizon_steps("forecast_years", forecast_years, self.steps_per_year)
        if steps and comparable:
            raise InputError(
                "The comparable form leaves out parameters that a forecast needs. Build one model "
                "with comparable=True, and another with forecast_years."
            )
        if steps and self.borrowed:
            raise self.unwritten(self.borrowed[0])
        model, data = self.resolved(history)
        for note in data.notes:
            warn(note)
        if comparable:
            return build_comparable(model.comparable_blocks(data), data)
        built = build_model(model.blocks, data)
        if steps:
            add_forecast(built, model.future(), model.fixed_values(), data, steps)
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

    def host(self, equations: tuple[Equation, ...]) -> Host | None:
        """What it offers to satellites, if it is a monthly model."""
        return None

    @property
    def chosen_satellites(self) -> tuple[Equation, ...]:
        return self.extra

    def may_borrow(self, reader: Equation, name: str, registry: Registry) -> bool:
        """Whether a series that it lacks could be another economy's."""
        return not is_built_in(reader) and "_" in name and could_name_economy(name, [registry])

    def curve_for_satellites(self, data: ModelData) -> dict[str, Any]:
        """The rates over which spreads are measured, where those are not the table's.

        They are the rates from which scenarios start, even if the model has had to guess one.
        """
        return {
            name: data.table[name].fillna({data.start.period: value})
            for name, value in data.start.values.items()
            if self.registry.kind(name) == "curve"
            and np.isnan(data.table[name].iloc[data.start_row])
        }

    def level_parameters(self) -> dict[str, tuple[str, float]]:
        """For views that trial paths meet: the parameter that moves each, and about how far."""
        parameters = [x for each in self.equations for x in named_parameters(each).values()]
        return {
            name: (x.name, slope) for x in parameters for name, slope in x.sets_level_of.items()
        }

    def for_evidence(self, equation: Equation) -> Equation:
        """A true density, if it scores some data twice. It may have fewer labels in `coords`."""
        return equation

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
        """The equations to simulate, which may have ceilings or take another form under a view."""
        return list(self.equations)

    def damped(self, p: Arrays) -> Arrays:
        """The parameters to simulate with, if some draws would make a recursion explode."""
        return p

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        """Values for the fields that were left for the history to decide, and notes on them."""
        return {}, []

    def auxiliary_equations(self, data: ModelData) -> list[Equation]:
        """Those of series that related models score and this one ignores.

        FactorBelief includes them, so that the same data are scored and their terms cancel.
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
        unseen = [name for each in self.satellites for name in written(each) if name in made]
        return table.drop(columns=[name for name in unseen if table[name].isna().all()])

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
        data = self.series_in(history, fitting=fitting)
        notes = [
            x
            for each in self.equations
            for x in each.review(data.table, data.start.period, fitting)
        ]
        notes += stale_notes(self.satellites, data, self.registry)
        data = replace(
            data, notes=(*data.notes, *notes), start=with_added_start(data, self.registry)
        )
        if not by_users(self.equations):
            return data
        return check_extensions(
            data, self.satellites, self.registry, self.min_steps if fitting else 0
        )

    def series_in(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        """The same, before its equations have checked it."""
        if lacking := [name for name in self.borrowed if name not in history]:
            raise self.unwritten(lacking[0])
        check_latent_readers(self.equations)
        if quotes := self.yield_quotes:
            quotes.check(history)
        history = history.drop(columns=ANNOTATIONS, errors="ignore")
        data = self.read(history, fitting=fitting)
        lent = history[[name for name in self.borrowed if name not in data.table]]
        table = with_columns(self.with_satellite_data(data), dict(lent.reindex(data.table.index)))
        ours = [each for each in self.satellites if is_built_in(each)]
        theirs = by_users(self.equations)
        return replace(
            data,
            table=with_users_data(theirs, table, history, self.registry),
            equations=self.equations,
            added=(*ours, *theirs),
            restate=self.as_observed,
        )

    def with_satellite_data(self, data: ModelData) -> pd.DataFrame:
        """Its table, with all that the package's own satellites make of it, each in turn."""
        if not (ours := [each for each in self.satellites if is_built_in(each)]):
            return data.table
        curve = self.curve_for_satellites(data)
        table = with_columns(data.table, curve)
        for each in ours:
            table = with_columns(table, prepared(each, table))
        return with_columns(table, {name: data.table[name] for name in curve})

    def unwritten(self, name: str) -> InputError:
        """The error for a `borrowed` series that no other economy gives."""
        reader = next(each for each in self.equations if name in inputs_of(each))
        error = unwritten(name, reader.name, self.argument_of(reader), self.equations)
        return InputError(f"{error} Another economy's series needs both in an esg.MultiEconomy.")

    def future(self, views: Views | None = None) -> Future:
        """What it simulates, under any long-run views."""
        equations, attributes = self.equations_under(views or {}), self.attributes()
        for name in self.written:
            if self.registry[name].compounding == AS_QUOTED:
                quotes = self.yield_quotes or YieldQuotes.of((), None, None)
                attributes[name] = {"compounding": quotes.compounding}
        tenors = tuple(np.ravel(self.scenario_coords().get("tenor", ())).tolist())
        indices, variables = variables_of(
            self.written, self.registry, attributes, tenors, self.steps_per_year
        )
        satellites = [x for x in equations if x in self.satellites or isinstance(x, Driver)]
        return Future((*equations, *indices), frozenset(satellites), variables)

    def settled(self, history: pd.DataFrame) -> tuple[Self, list[str]]:
        """This model with nothing left for a checked history to decide, and notes on that."""
        chosen, notes = self.choices(history)
        model = replace(self, **chosen)
        if model.registry != self.registry:
            model.checked(history)
        return model, notes

    def resolved(self, history: pd.DataFrame) -> tuple[Self, ModelData]:
        """This model with nothing left open and every prior spelled out, and its data.

        A fit keeps the resolved model, so neither a newer history nor a later release's defaults
        can change what its parameters mean.
        """
        forget_users_steps()
        history = self.checked(history)
        model, notes = self.settled(history)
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
    def satellites(self) -> list[Equation]:
        """Those that were added to its core, with the drivers that they follow."""
        chosen = self.chosen_satellites
        return [x for x in self.equations if x in chosen or isinstance(x, SatelliteSeries | Driver)]

    @property
    def borrowed(self) -> list[str]:
        """The series that its equations read from other economies."""
        made = {name for each in self.equations for name in outputs_of(each)}
        read = (name for each in self.equations for name in inputs_of(each))
        return [name for name in dict.fromkeys(read) if name not in made]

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

    def comparable(self, block: Block) -> Block:
        return block.with_equations(map(self.for_evidence, block.equations))

    def comparable_blocks(self, data: ModelData) -> list[Block]:
        """With their Jacobians, they give the density of all that related models score."""
        return [self.comparable(each) for each in self.blocks] + self.auxiliary_blocks(data)


@functools.lru_cache(128)
def _arranged(model: Model) -> tuple[tuple[Equation, ...], Registry]:
    if not (equations := [*model.own_equations(), *model.extra]):
        raise InputError(f"Every series of {model.name} is left out. Keep one, or add an equation.")
    if host := model.host(tuple(equations)):
        equations = host.completed()
    elif monthly := [each for each in equations if isinstance(each, SatelliteSeries)]:
        raise InputError(
            f"{monthly[0].name} is a monthly equation, and {model.name} is an annual model. Add it "
            "to a monthly one, such as M6."
        )
    registry = registry_of(equations)
    offered = {name: each for each in model.offered_equations() for name in outputs_of(each)}

    @functools.cache
    def offer(name: str) -> Equation | None:
        return offered.get(name) or (host.driver_of(name) if host else None)

    may_borrow = functools.partial(model.may_borrow, registry=registry)
    return tuple(in_order(equations, offer, may_borrow, model.argument_of)), registry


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
