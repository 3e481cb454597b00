"""Making one model's fit ready to simulate: its parameters, starting state and assumptions."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError, unknown_name
from ..dynamics.random import stream_key
from ..dynamics.regimes import REGIMES
from ..inference.centre import parameters_of
from ..inference.moves import Moves
from ..inference.record import Fit, record_of
from ..models.core.data import ModelData
from ..models.core.equation import Equation, Views, written
from ..models.core.model import Model
from ..models.core.parameter import Arrays
from ..models.core.simulating import Simulator, arguments_table
from ..models.core.sources import check_can_be_set
from ..models.core.steering import Steering, is_shift
from ..models.core.variables import shock_variables, with_indices
from .assumptions.cautions import review_values, review_views
from .assumptions.sections import Assumptions
from .generator import Generator, simulator_of
from .market_start import fading_misfits, review_basis, with_quoted_tenors
from .origin import Origin
from .views.curve import curve_offsets
from .views.further import further_levels
from .views.long_run import views_by_draw, with_views
from .views.mean_paths import Course, shifts_for, with_shifts
from .views.missed import check_views_are_met
from .views.moments import MomentViews, levers_for
from .views.series import check_apart, find_viewed

POSTERIOR_MEAN = -1
# A fit of one draw is repeated so often, to carry a view's own uncertainty.
_REPEATS = 1000


@dataclass(frozen=True)
class Run:
    """What a simulation asks of every model in it."""

    seed: int
    steps: int
    parameter_uncertainty: bool = True
    shocks: bool = False


class _Prepared(NamedTuple):
    generator: Generator
    without_links: Generator
    origin: Origin
    notes: list[str]


@dataclass(frozen=True)
class Preparation:
    """It makes generators that continue some `history`, for any moves of the fit's parameters.

    As one economy of several, it has the arguments of its `links`, and has `fed` currencies.
    """

    fit: Fit
    history: ModelData | None
    assumptions: Assumptions
    run: Run
    links: Mapping[str, Arrays] = field(default_factory=dict)
    fed: Collection[str] = ()
    _last: dict[Any, _Prepared] = field(default_factory=dict, init=False)

    def generator(self, moves: Moves, *, rough: bool = False) -> Generator:
        """One that is `rough` meets its views only within the sampling error of a few paths."""
        return self._prepared(moves, rough).generator

    def notes(self, moves: Moves) -> list[str]:
        _, assumed, origin, found = self._prepared(moves, False)
        views, notes = self.assumptions.long_run, [*origin.notes, *found]
        if self.assumptions.long_run_sd and not self.run.parameter_uncertainty:
            notes.append("Without parameter uncertainty, a view's own sd is left out too.")
        if origin.given or views or self.assumptions.mean_path:
            plain = replace(self, assumptions=Assumptions(), links={}, fed=())
            observed = replace(origin, start=origin.data.start, quoted_tenors=())
            fitted = plain._built(self._parameters(moves), observed, Steering())
            notes += review_values(self.fit, fitted, self.assumptions, origin.given)
            notes += review_views(views, fitted, assumed)
        return notes

    def _prepared(self, moves: Moves, rough: bool) -> _Prepared:
        if (key := (tuple(moves.items()), rough)) not in self._last:
            self._last.clear()
            self._last[key] = self._under_views(self._parameters(moves), rough)
        return self._last[key]

    def _under_views(self, p: Arrays, rough: bool) -> _Prepared:
        model, equations, assumptions = self._model, self._equations, self.assumptions
        _check_has_long_run(model, assumptions.long_run)
        of_basis = review_basis(self.fit, assumptions.market)
        views = views_by_draw(model, assumptions, self._rows)
        origin = self._observed_origin or Origin.of(
            model, None, with_views(model, equations, p, assumptions.long_run), assumptions
        )
        if assumptions.long_run_sd:
            p = {x: np.broadcast_to(y, (self._rows, *y.shape[1:])) for x, y in p.items()}
        # Without the quoted tenors, so that a view's long_rate is the same for any market.
        every, variables = with_indices(model, equations)
        moments = MomentViews(assumptions, every, variables)
        steered = [find_viewed(x, "mean_path", every, variables) for x in assumptions.mean_path]
        check_apart(steered, lambda x: x.shifted, "mean_path")
        has_curve = assumptions.market and assumptions.market.yields
        misfits = fading_misfits(equations, p, origin.start) if has_curve else {}
        shifted = frozenset([*misfits, *(x for each in steered for x in each.shifted)])
        steering = Steering(shifted, tuple(moments.pairs))

        def viewed(levers: np.ndarray) -> Arrays:
            return with_views(model, equations, p | moments.changes(p, levers), views)

        def make(p: Arrays, *, alone: bool = True) -> Generator:
            return with_shifts(self._built(p, origin, steering, alone=alone), misfits)

        def levels_for(p: Arrays) -> Arrays:
            offsets = curve_offsets(equations, p, views, make, rough=rough)
            return offsets | further_levels(equations, p | offsets, views, make)

        # A further series' level bears on its volatility, and that a little on its level.
        final = viewed(np.zeros(len(moments.moments)))
        levels, notes = levels_for(final), list[str]()
        if moments.moments:
            levers, notes = levers_for(
                moments.moments, lambda x: make(viewed(x) | levels), rough=rough
            )
            levels = levels_for(final := viewed(levers))
        alone, shifts = make(final | levels), dict[str, Any]()
        if not rough:
            check_views_are_met(model, equations, assumptions.long_run, alone)
        if steered:
            short = model.yield_quotes.tenors[0] if model.yield_quotes else 0.0
            paths = zip(steered, assumptions.mean_path.values(), strict=True)
            courses = [Course.of(*each, origin.start, short) for each in paths]
            shifts |= shifts_for(courses, alone, rough=rough)
        whole = make(final | levels, alone=False) if self.links or self.fed else alone
        notes = of_basis + notes
        return _Prepared(with_shifts(whole, shifts), with_shifts(alone, shifts), origin, notes)

    def _built(
        self, p: Arrays, origin: Origin, steering: Steering, *, alone: bool = True
    ) -> Generator:
        model, run = self._model, self.run
        equations, variables, coords = with_quoted_tenors(
            model, origin.quoted_tenors, *with_indices(model, self._equations)
        )
        variables |= shock_variables(equations) if run.shocks else {}
        linked = {} if alone else self.links
        simulator = simulator_of(equations, variables, linked, () if alone else self.fed, steering)
        shared = {name: x for each in linked.values() for name, x in each.items()}
        values = origin.values(equations, p) | p | shared
        order = np.random.default_rng(stream_key(run.seed, "draws")).permutation(self._rows)
        return Generator(
            simulator=simulator,
            variables=variables,
            steps_per_year=model.steps_per_year,
            arguments=arguments_table(simulator.arguments, values, self._rows),
            order=order if run.parameter_uncertainty else np.array([POSTERIOR_MEAN]),
            last_draw=self._draws - 1,
            start=origin.start,
            seed=run.seed,
            steps=run.steps,
            stresses=_stresses(self.assumptions, simulator, model),
            coords=coords,
        )

    def _parameters(self, moves: Moves) -> Arrays:
        if not moves:
            return self._unmoved
        return self._model.damped(parameters_of(self.fit, self.run.parameter_uncertainty, moves))

    @functools.cached_property
    def _unmoved(self) -> Arrays:
        return self._model.damped(self._fitted)

    @functools.cached_property
    def _fitted(self) -> Arrays:
        return parameters_of(self.fit, self.run.parameter_uncertainty)

    @property
    def _model(self) -> Model:
        return record_of(self.fit).resolved

    @functools.cached_property
    def _equations(self) -> list[Equation]:
        return self._model.equations_under(self.assumptions.long_run)

    @functools.cached_property
    def _observed_origin(self) -> Origin | None:
        """The past is filtered with the fitted parameters: views and moves concern the future."""
        if self.history is None:
            return None
        return Origin.of(self._model, self.history, self._fitted, self.assumptions)

    @functools.cached_property
    def _draws(self) -> int:
        own = record_of(self.fit).draw_count if self.run.parameter_uncertainty else 1
        return max([own, *(len(x) for each in self.links.values() for x in each.values())])

    @property
    def _rows(self) -> int:
        is_spread = self.assumptions.long_run_sd and self.run.parameter_uncertainty
        return _REPEATS if is_spread and self._draws == 1 else self._draws


def _check_has_long_run(model: Model, views: Views) -> None:
    fixed = model.fixed_values() if views else {}
    walks = [x for x in model.equations if np.all(fixed.get(f"{x.name}_ar") == 1)]
    if viewed := [name for each in walks for name in written(each) if name in views]:
        raise InputError(
            f"{viewed[0]} is a random walk here, with no long-run level for a view to set. Remove "
            "the view, or fit without fixing its autoregression at 1."
        )


def _stresses(
    assumptions: Assumptions, simulator: Simulator, model: Model
) -> dict[str, dict[int, float]]:
    stresses = assumptions.stresses()
    shocks = [x for x, is_category in simulator.shocks.items() if not (is_category or is_shift(x))]
    for name in stresses:
        check_can_be_set(model.equations, name)
        if name not in shocks:
            raise unknown_name(f"shock of {model.name}", name, shocks)
    if not assumptions.regimes:
        return stresses
    if "regime" not in simulator.shocks:
        raise InputError(f"{model.name} has no regimes to force. Remove them, or use M3 or M4.")
    return stresses | {"regime": dict(enumerate(map(REGIMES.index, assumptions.regimes), start=1))}
