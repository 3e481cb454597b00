"""A model with a history: reading it, starting from it, and the PyMC model of it."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._support.arguments import horizon_steps
from .._support.errors import InputError, unknown_name, warn
from ..engine.equation import (
    Equation,
    by_users,
    written,
)
from ..engine.filtering.data import ModelData, Restated, Start, prepared, with_columns
from ..engine.parameter import Arrays
from ..engine.priors import Priors
from ..engine.specification import is_built_in
from ..engine.tracing.cache import forget_users_steps
from ..history.checks import checked_history, steps_per_year
from ..history.columns import ANNOTATIONS
from ..history.growth import series_table
from ..history.notes import AVERAGE, columns_noted, with_discount_as_yield
from ..history.periods import parse_period
from ..history.slips import check_for_slips
from .block import Block
from .extensions import (
    check_extensions,
    check_latent_readers,
    with_users_data,
)
from .satellites.quoted_yields import QuotedYield
from .satellites.real_yields import stated_index
from .satellites.settling import is_unlinked, linked, linked_index, margin_priors
from .satellites.wedges import IMPLIED
from .starting import stale_notes, with_added_start
from .structure import Structure

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, kw_only=True)
class Model(Structure):
    """An immutable specification of an economic scenario generator.

    Parameters
    ----------
    priors
        The name of a set of priors, a dict of overrides by parameter name (an `esg.Prior`, or a
        number to fix it; the key ``"base"`` names the set), or a TOML file that holds such a dict.
    extra
        Further equations, each an `esg.Equation`.
    """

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
    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        """The standard series of a checked history, or an `InputError`.

        When not `fitting`, the history only has to give a starting state.
        """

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

    def evidence_warnings(self, data: ModelData) -> list[str]:
        """What makes the evidence unfair against a model of which the same is not said."""
        return []

    def selection_warnings(self, resolved: Self) -> list[str]:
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

    def settled(self, history: pd.DataFrame) -> tuple[Self, list[str]]:
        """This model with nothing left for a checked history to decide, and notes on that."""
        chosen, notes = self.choices(history)
        model = replace(self, **chosen)
        if model.registry != self.registry:
            model.checked(history)
        if not any(isinstance(each, QuotedYield) for each in model.chosen_satellites):
            return model, notes
        trial = model._linked_to(stated_index(model.equations) or IMPLIED)
        numbers = history.drop(columns=ANNOTATIONS, errors="ignore")
        known = trial.with_satellite_data(trial.read(numbers, fitting=True))
        if any(map(is_unlinked, model.chosen_satellites)):
            index, on_index = linked_index(model.equations, known)
            model, notes = model._linked_to(index), notes + on_index
        priors = margin_priors(model.equations, known) | model.prior_choices.to_settings()
        return replace(model, priors=priors), notes

    def _linked_to(self, index: str) -> Self:
        return self.with_satellites(lambda each: linked(each, index))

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

    def scored_as_averages(self, history: pd.DataFrame) -> list[str]:
        """The columns whose scenarios are month-end values even if the history has averages."""
        return []

    def _on_averages(self, history: pd.DataFrame) -> list[str]:
        used = [column for name in self.written for column in self.registry.columns_of(name)]
        used += self.yield_quotes.columns(history) if self.yield_quotes else []
        used = [column for column in used if column not in self.scored_as_averages(history)]
        unlagged = [each.column for each in self.equations if isinstance(each, QuotedYield)]
        averaged = [x for x in columns_noted(history, AVERAGE) if x in used and x not in unlagged]
        if self.steps_per_year == 1 or not averaged:
            return []
        return [
            f"The history has monthly averages of {', '.join(averaged)}. They move less from month "
            "to month than month-end values, and so will the scenarios. Give those if you can."
        ]

    def auxiliary_blocks(self, data: ModelData) -> list[Block]:
        priors = Priors(self.prior_choices.base)
        return [Block.of([each], priors) for each in self.auxiliary_equations(data)]

    def comparable_blocks(self, data: ModelData) -> list[Block]:
        """With their Jacobians, they give the density of all that related models score."""
        return [self.comparable(each) for each in self.blocks] + self.auxiliary_blocks(data)


def check_model(model: object) -> Model:
    if isinstance(economies := getattr(model, "economies", None), Mapping):
        raise InputError(
            "This takes the model of one economy. Give "
            f'model.economies["{next(iter(economies))}"], with that economy\'s history.'
        )
    if hasattr(model, "quoted") and not isinstance(model, type):
        raise InputError(
            "This takes a real-world model, such as esg.M6(). A market-consistent one is only "
            "fitted, with esg.fit(model, market=...)."
        )
    if not isinstance(model, Model):
        called = f" Write {model.__name__}(), with brackets." if isinstance(model, type) else ""
        raise InputError(f"Give a model such as esg.M4(), not {model!r}.{called}")
    return model
