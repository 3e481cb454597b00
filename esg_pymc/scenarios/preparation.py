"""Making a fit ready to simulate: its parameters, starting state and assumptions."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from .._errors import InputError, unknown_name
from ..dynamics.random import stream_key
from ..dynamics.rates import BASIS_POINT
from ..dynamics.regimes import REGIMES
from ..inference.centre import parameters_of
from ..inference.record import Fit, record_of
from ..models.core.data import ModelData, Start
from ..models.core.equation import Equation, Views, by_users, named_parameters, parameters_for
from ..models.core.model import Model
from ..models.core.parameter import Arrays
from ..models.core.simulating import Simulator, arguments_table
from ..models.core.starting import past_values, starting_values
from ..models.core.variables import shock_variables, with_indices
from .assumptions import Assumptions
from .cautions import review_start, review_values, review_views
from .further_views import levers_of, with_further_views
from .generator import Generator, simulator_of
from .newer_history import starting_data

POSTERIOR_MEAN = -1


def make_generator(
    fit: Fit,
    *,
    seed: int,
    steps: int,
    parameter_uncertainty: bool = True,
    history: pd.DataFrame | None = None,
    assumptions: Assumptions | None = None,
    shocks: bool = False,
) -> tuple[Generator, tuple[str, ...]]:
    """The generator that starts from `history`, or else from the fit's own; and notes on that."""
    given, notes = starting_data(fit, history)
    generator, cautions = generator_from(
        fit,
        given,
        assumptions or Assumptions(),
        seed=seed,
        steps=steps,
        parameter_uncertainty=parameter_uncertainty,
        shocks=shocks,
    )
    return generator, (*notes, *cautions)


def generator_from(
    fit: Fit,
    given: ModelData | None,
    assumptions: Assumptions,
    *,
    seed: int,
    steps: int,
    parameter_uncertainty: bool,
    shocks: bool,
    links: Mapping[str, Arrays] | None = None,
    fed: Collection[str] = (),
) -> tuple[Generator, list[str]]:
    """The generator that continues these data, and notes on the assumptions.

    As one economy of several, it has the arguments of each linked shock, and has `fed` currencies.
    """
    record, notes = record_of(fit), list[str]()
    model, views = record.resolved, assumptions.long_run
    p = parameters_of(fit, parameter_uncertainty)
    count = record.draw_count if parameter_uncertainty else 1
    equations = model.equations_under(views)
    viewed = _with_views(model, equations, p, views)
    data = given or model.steady_data(viewed)
    start = model.restarted(data.start, assumptions.start) if assumptions.start else data.start
    # The past is filtered with the fitted parameters; the views are about the future.
    past = past_values(data, p if given else viewed)
    order = np.random.default_rng(stream_key(seed, "draws")).permutation(count)

    def generator(
        equations: list[Equation], p: Arrays, start: Start, *, alone: bool = True
    ) -> Generator:
        equations, variables = with_indices(model, equations)
        variables |= shock_variables(equations) if shocks else {}
        linked = {} if alone else links or {}
        simulator = simulator_of(equations, variables, linked, () if alone else fed)
        shared = {name: x for each in linked.values() for name, x in each.items()}
        values = starting_values(equations, data, past, p, start) | p | shared
        draws = max([count, *map(len, shared.values())])
        return Generator(
            simulator=simulator,
            variables=variables,
            steps_per_year=model.steps_per_year,
            arguments=arguments_table(simulator.arguments, values, draws),
            order=order if parameter_uncertainty else np.array([POSTERIOR_MEAN]),
            start=start,
            seed=seed,
            steps=steps,
            stresses=_stresses(assumptions, simulator, model),
            coords=model.scenario_coords(),
        )

    viewed = with_further_views(equations, viewed, views, lambda p: generator(equations, p, start))
    if assumptions.start or views:
        assumed = generator(equations, viewed, start)
        fitted = generator(list(model.equations), p, data.start)
        notes += review_start(model, data.start, start, assumptions.start, given is not None)
        notes += review_values(fit, fitted, assumptions)
        notes += review_views(model, views, fitted, assumed)
    return generator(equations, viewed, start, alone=False), notes


def _with_views(model: Model, equations: list[Equation], p: Arrays, views: Views) -> Arrays:
    if not views:
        return p
    floors = {
        name: attrs["floor"] for name, attrs in model.attributes().items() if "floor" in attrs
    }
    for name, view in views.items():
        floor = floors.get(name, floors.get("zero_rate") if name == "long_rate" else None)
        if floor is not None and view < floor + BASIS_POINT:
            raise InputError(
                f"The long-run {name} of {view} is not above {model.name}'s floor of {floor}. "
                "Raise it by a basis point or more, or fit with a lower bound."
            )
    levels: Arrays = {}
    for each in equations:
        own, changes = named_parameters(each), _long_run(each, p, views, levels)
        p = p | {own[name].name if name in own else name: x for name, x in changes.items()}
    for name in views:
        if name not in levels and name not in levers_of(equations):
            extended = bool(by_users(equations))
            remedy = ", or let your equation's long_run put its own series in `levels`" * extended
            raise InputError(
                f"{model.name} has no long-run {name} to set. Remove that view{remedy}."
            )
    return p


def _long_run(equation: Equation, p: Arrays, views: Views, levels: Arrays) -> Arrays:
    try:
        return equation.long_run(parameters_for(equation, p), views, levels) or {}
    except KeyError as error:
        raise InputError(
            f"long_run of {equation.name} finds no {error}. It runs under any view, so use "
            "views.get(name, default). An earlier equation's level is there only if that sets it."
        ) from error


def _stresses(
    assumptions: Assumptions, simulator: Simulator, model: Model
) -> dict[str, dict[int, float]]:
    stresses = assumptions.stresses()
    shocks = [name for name, is_category in simulator.shocks.items() if not is_category]
    for name in stresses:
        if name not in shocks:
            raise unknown_name(f"shock of {model.name}", name, shocks)
    if not assumptions.regimes:
        return stresses
    if "regime" not in simulator.shocks:
        raise InputError(f"{model.name} has no regimes to force. Remove them, or use M3 or M4.")
    return stresses | {"regime": dict(enumerate(map(REGIMES.index, assumptions.regimes), start=1))}
