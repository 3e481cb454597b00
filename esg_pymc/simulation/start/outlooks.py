"""The first step from a fit to its paths: each part's outlook, before any view is met."""

from collections.abc import Mapping
from dataclasses import replace

from ..._support.errors import InputError, unknown_name
from ...dynamics.regimes import REGIMES
from ...engine.parameter import Arrays
from ...engine.simulating.stage import Stresses
from ...engine.tracing.cache import compiled_step
from ...engine.tracing.sources import check_can_be_set
from ...inference.fit import Fit, records_of, resolved_world
from ...models.economies.currency import RATE, Currency
from ...models.economies.lending import Loans, currency_loans, loans_of
from ...models.economies.parts import currency_part
from ...models.model import Model
from ...models.satellites.credit_cycle import CYCLE
from ...models.starting import known_ahead
from ...models.variables import Future
from ...series.economy_names import about_economy
from ..assumptions.economies import WorldAssumptions
from ..assumptions.sections import Assumptions
from ..outlook import Outlook
from ..views.long_run import check_has_long_run, in_closed_form
from .currency import currency_state
from .histories import StartingData
from .market import with_quoted_tenors
from .pegs import check_pegged_assumptions, pegged_future
from .state import StartingState, starting_state
from .wedges import with_ends


def starting_outlooks(
    fit: Fit,
    past: StartingData,
    assumptions: WorldAssumptions,
    fitted: Mapping[str, Arrays],
    steps: int,
) -> dict[str, Outlook]:
    """By part, from its `fitted` parameters. Known inputs are looked up for so many `steps`."""
    world, records, outlooks = resolved_world(fit), records_of(fit), {}

    def add(
        part: str, future: Future, state: StartingState, loans: Loans, stresses: Stresses
    ) -> None:
        known = known_ahead(future.equations, state.data, state.start.period, steps)
        p = records[part].resolved.damped(fitted[part])
        outlooks[part] = Outlook(future, loans, state, state.values(future, {}), known, p, stresses)

    for name, model in world.economies.items():
        own, data, p = assumptions.of_models[name], past.data.get(name), fitted[name]
        with about_economy(name):
            loans, future = loans_of(world, name), model.future(own.long_run, own.credit)
            if own.credit and CYCLE not in future.variables:
                raise InputError(
                    "[credit] needs a credit cycle, which this fit lacks. Fit M6 to a history with "
                    "corporate yields or spreads, or fit again if an earlier release fitted it."
                )
            if anchor := world.pegs.get(name):
                check_pegged_assumptions(assumptions.given[name], anchor)
                future, of_rates = pegged_future(future, anchor, world.economies[anchor])
                loans |= of_rates
            check_has_long_run(model, own.long_run)
            if data is None:
                p = in_closed_form(model, future.equations, p, own.long_run).p
            state = starting_state(model, data, p, own)
            future = with_ends(future, model, own.wedge, state.start.period)
            stresses = _stresses(own, model, future)
            add(name, with_quoted_tenors(future, state.quoted_tenors), state, loans, stresses)
    for name in world.foreign:
        part, period = currency_part(name), outlooks[name].state.start.period
        currency, stresses = records[part].resolved, assumptions.given[name].stresses()
        assert isinstance(currency, Currency)
        with about_economy(name):
            state = currency_state(fit, name, past, fitted[part], assumptions, period)
        loans = currency_loans(currency, world.base, name)
        add(
            part,
            currency.future(),
            state,
            loans,
            {RATE: stresses[RATE]} if RATE in stresses else {},
        )
    # A borrowed series may itself follow a borrowed one, so each pass settles one more link.
    borrowers = [name for name in world.economies if outlooks[name].loans]
    for name in borrowers * len(borrowers):
        outlook = outlooks[name]
        borrowed = {x: outlooks[loan.part].first[loan.series] for x, loan in outlook.loans.items()}
        outlooks[name] = replace(outlook, first=outlook.state.values(outlook.future, borrowed))
    return outlooks


def _stresses(assumptions: Assumptions, model: Model, future: Future) -> Stresses:
    stresses = assumptions.stresses()
    equations = [*model.equations, *(x for x in future.equations if x.name == CYCLE)]
    draws = [drawn for each in equations for drawn in compiled_step(each).draws]
    shocks = dict.fromkeys(drawn.shock for drawn in draws if not drawn.is_category)
    for name in stresses:
        check_can_be_set(equations, name)
        if name not in shocks:
            raise unknown_name(f"shock of {model.name}", name, shocks)
    if not assumptions.regimes:
        return stresses
    if not any(drawn.shock == "regime" for drawn in draws):
        raise InputError(f"{model.name} has no regimes to force. Remove them, or use M3 or M4.")
    return stresses | {"regime": dict(enumerate(map(REGIMES.index, assumptions.regimes), start=1))}
