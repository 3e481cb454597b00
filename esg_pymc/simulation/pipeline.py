"""From a fit to its generator: the starting state, then the views, then the generator."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..dynamics.random import stream_key
from ..inference.centre import parameters_of
from ..inference.fit import (
    Fit,
    linked_shocks,
    moves_of,
    records_of,
    resolved_world,
)
from ..inference.moves import Moves
from ..models.economies.currency import RATE, Currency
from ..models.economies.lending import currency_loans, loans_of
from ..models.economies.parts import LINKS, currency_part, economy_of
from ..models.starting import known_ahead, with_added_start
from ..series.economy_names import about_economy, said_of
from .assumptions.economies import parse_world
from .assumptions.market import MarketLike
from .assumptions.sections import AssumptionsLike
from .generator import Generator, Sampling, generator_of
from .links import FittedLinks
from .outlook import Outlook
from .start.currency import currency_state
from .start.histories import starting_data
from .start.market import review_basis, with_quoted_tenors
from .start.state import StartingState, starting_state
from .views.cautions import review_values, review_views
from .views.joint import under_joint_views
from .views.long_run import in_closed_form
from .views.meeting import check_has_long_run, checked_stresses, under_views
from .views.pilots import longest_pilot

type MovesByPart = Mapping[str, Moves]

POSTERIOR_MEAN = -1
# A fit of one draw is repeated so often, to carry a view's own uncertainty.
_REPEATS = 1000
# Where economies read each other, each one's views are met so many times, in turn.
_SWEEPS = 3


class Simulation:
    """A fit with the inputs of a run. It makes generators for any moves of the fit's parameters.

    The past is filtered with the fitted parameters: views and moves concern only the future.
    """

    def __init__(
        self,
        fit: Fit,
        seed: int,
        steps: int,
        *,
        history: object = None,
        assumptions: AssumptionsLike = None,
        market: MarketLike | None = None,
        parameter_uncertainty: bool = True,
        shocks: bool = False,
    ) -> None:
        self._fit, self._records, self._world = fit, records_of(fit), resolved_world(fit)
        self._is_uncertain, self._shocks = parameter_uncertainty, shocks
        self.assumptions = parse_world(assumptions, market, steps, fit)
        self._sampling = self._sampling_of(seed, steps)
        self._past = starting_data(fit, history, self.assumptions.market_date)
        self._fitted = {
            x: parameters_of(y, parameter_uncertainty) for x, y in self._records.items()
        }
        self._states, self._outlooks = self._started({})
        self._solved: dict[str, tuple[object, Outlook, list[str]]] = {}
        self._last: tuple[dict[str, Outlook], dict[str, Outlook], FittedLinks, list[str]]

    def generator(self, moves: MovesByPart | None = None, *, rough: bool = False) -> Generator:
        """By default with the fit's own moves.

        One that is `rough` meets its views only within the sampling error of a few paths.
        """
        moves = moves_of(self._fit) if moves is None else moves
        if moves and not self._past.data:
            self._states, self._outlooks = self._started(moves)
        plain = {x: self._moved(x, y, moves) for x, y in self._outlooks.items()}
        outlooks, links = dict(plain), self._links(moves)
        has_loans = any(plain[name].loans for name in self._world.economies)
        sweeps = _SWEEPS if has_loans and self.assumptions.has_views else 1
        for sweep in range(1, sweeps + 1):
            is_rough, notes = rough or sweep < sweeps, []
            for economy in sorted(self._world.economies, key=lambda x: len(_needed_by(x, plain))):
                with about_economy(economy):
                    outlooks[economy], own = self._under_views(
                        economy, plain[economy], outlooks, links, moves, rough=is_rough
                    )
                notes += [said_of(economy, note) for note in own]
            outlooks, links, joint = self._under_joint_views(outlooks, moves, rough=is_rough)
        self._last = plain, outlooks, links, joint + notes
        return generator_of(outlooks, links, self._sampling)

    def notes(self) -> list[str]:
        """On the inputs, and on the last generator that was made."""
        plain, outlooks, links, of_views = self._last
        notes = list(self._past.notes)
        for part, state in self._states.items():
            notes += [said_of(economy_of(part), note) for note in state.notes]
        for economy, assumptions in self.assumptions.of_models.items():
            with about_economy(economy):
                own = review_basis(self._records[economy], assumptions.market)
            if assumptions.long_run_sd and not self._is_uncertain:
                own.append("Without parameter uncertainty, a view's own sd is left out too.")
            notes += [said_of(economy, note) for note in own]
        notes += of_views
        for economy, assumptions in self.assumptions.of_models.items():
            record, state = self._records[economy], self._states[economy]
            if state.given or assumptions.long_run or assumptions.mean_path:
                unviewed = {part: self._as_observed(part, each) for part, each in plain.items()}
                fitted, viewed = (self._pilot(economy, x, links) for x in (unviewed, outlooks))
                own = review_values(record, fitted, state.data.start, state.given, assumptions)
                own += review_views(assumptions.long_run, fitted, viewed, outlooks[economy].p)
                notes += [said_of(economy, note) for note in own]
        return [note for note in notes if note not in self._fit.notes]

    def _sampling_of(self, seed: int, steps: int) -> Sampling:
        per_year = self._world.steps_per_year
        if not self._is_uncertain:
            return Sampling(seed, steps, per_year, 1, np.array([POSTERIOR_MEAN]), 0)
        draws = max(record.draw_count for record in self._records.values())
        is_spread = any(each.long_run_sd for each in self.assumptions.of_models.values())
        rows = _REPEATS if is_spread and draws == 1 else draws
        order = np.random.default_rng(stream_key(seed, "draws")).permutation(rows)
        return Sampling(seed, steps, per_year, rows, order, draws - 1)

    def _started(self, moves: MovesByPart) -> tuple[dict[str, StartingState], dict[str, Outlook]]:
        """Each part's starting state, and its outlook before any view is met."""
        models, base = self._world.economies, self._world.base
        states, futures, loans, stresses = {}, {}, {}, {}
        for name, model in models.items():
            assumptions, data, p = (
                self.assumptions.of_models[name],
                self._past.data.get(name),
                self._fitted[name],
            )
            with about_economy(name):
                loans[name] = loans_of(self._world, name)
                check_has_long_run(model, assumptions.long_run)
                future = model.future(assumptions.long_run)
                if data is None:
                    # The steady state is that of the future's parameters.
                    moved = parameters_of(self._records[name], self._is_uncertain, moves.get(name))
                    p = in_closed_form(model, future.equations, moved, assumptions.long_run).p
                states[name] = starting_state(model, data, p, assumptions)
                futures[name] = with_quoted_tenors(future, states[name].quoted_tenors)
                stresses[name] = checked_stresses(assumptions, model)
        for name in self._world.foreign:
            part, period = currency_part(name), states[name].start.period
            with about_economy(name):
                states[part] = currency_state(
                    self._fit, name, self._past, self._fitted[part], self.assumptions, period
                )
            currency = self._records[part].resolved
            assert isinstance(currency, Currency)
            futures[part], loans[part] = currency.future(), currency_loans(currency, base, name)
            stresses[part] = {
                x: y for x, y in self.assumptions.given[name].stresses().items() if x == RATE
            }
        first = {part: state.values(futures[part], {}) for part, state in states.items()}
        for name in (name for name in models if loans[name]):
            borrowed = {x: first[loan.part][loan.series] for x, loan in loans[name].items()}
            first[name] = states[name].values(futures[name], borrowed)
        steps, per_year, outlooks = self._sampling.steps, self._world.steps_per_year, {}
        steps = max(steps, longest_pilot(per_year)) if self.assumptions.has_views else steps
        for part, state in states.items():
            future = futures[part].with_shocks() if self._shocks else futures[part]
            known = known_ahead(future.equations, state.data, state.start.period, steps)
            p = self._records[part].resolved.damped(self._fitted[part])
            outlooks[part] = Outlook(
                future, loans[part], state.start, first[part], known, p, stresses=stresses[part]
            )
        return states, outlooks

    def _moved(self, part: str, outlook: Outlook, moves: MovesByPart) -> Outlook:
        if not moves.get(part):
            return outlook
        record = self._records[part]
        p = parameters_of(record, self._is_uncertain, moves[part])
        return replace(outlook, p=record.resolved.damped(p))

    def _links(self, moves: MovesByPart) -> FittedLinks:
        record = self._records.get(LINKS)
        p = parameters_of(record, self._is_uncertain, moves.get(LINKS)) if record else {}
        return FittedLinks(linked_shocks(self._fit), p)

    def _as_observed(self, part: str, outlook: Outlook) -> Outlook:
        """Without any of the user's assumptions."""
        state, future = self._states[part], self._records[part].resolved.future()
        observed = StartingState(
            state.data,
            state.past,
            with_added_start(state.data, self._records[part].resolved.registry, state.past),
        )
        return replace(
            outlook,
            future=future,
            start=observed.start,
            first=observed.values(future, {}),
            stresses={},
        )

    def _pilot(
        self, economy: str, outlooks: Mapping[str, Outlook], links: FittedLinks
    ) -> Generator:
        """Of one economy, with only the parts that it reads."""
        needed = _needed_by(economy, outlooks)
        own = {part: each for part, each in outlooks.items() if part in needed}
        return generator_of(own, links, self._sampling, home=economy)

    def _under_views(
        self,
        economy: str,
        plain: Outlook,
        outlooks: Mapping[str, Outlook],
        links: FittedLinks,
        moves: MovesByPart,
        *,
        rough: bool,
    ) -> tuple[Outlook, list[str]]:
        """A calibration moves few economies at a time, so the others' last results are kept."""
        key = (dict(moves.get(economy, {})), rough)
        if plain.loans or self._solved.get(economy, (None,))[0] != key:
            found = under_views(
                self._records[economy].resolved,
                plain,
                self.assumptions.of_models[economy],
                self._sampling.rows,
                lambda own: self._pilot(economy, {**outlooks, economy: own}, links),
                rough=rough,
            )
            self._solved[economy] = (key, *found)
        return self._solved[economy][1:]

    def _under_joint_views(
        self, outlooks: Mapping[str, Outlook], moves: MovesByPart, *, rough: bool
    ) -> tuple[dict[str, Outlook], FittedLinks, list[str]]:
        def moved(new: MovesByPart) -> tuple[dict[str, Outlook], FittedLinks]:
            currencies = map(currency_part, self._world.foreign)
            own = {part: self._moved(part, self._outlooks[part], new) for part in currencies}
            return {**outlooks, **own}, self._links(new)

        return under_joint_views(
            self._fit, self.assumptions, moves, moved, self._sampling, rough=rough
        )


def _needed_by(economy: str, outlooks: Mapping[str, Outlook]) -> list[str]:
    """It, and the parts whose series it reads, directly or not."""
    parts = [economy]
    for part in parts:
        parts += dict.fromkeys(x.part for x in outlooks[part].loans.values() if x.part not in parts)
    return parts
