"""From fits and the options of a run to the description of a scenario set."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._support.arguments import horizon_steps
from .._support.errors import InputError, recorded_notes, warn
from .._support.stored import stamp
from ..engine.specification import to_plain
from ..inference.agreement import check_chains_agree
from ..inference.earlier_m6.model import refit_notice
from ..inference.fit import (
    Fit,
    market_record,
    resolved_economies,
    resolved_model,
    warn_if_unconverged,
)
from ..inference.market_record import MarketRecord
from ..models.economies.any_model import shared_world
from ..models.economies.histories import hash_of
from ..models.market.section import MarketLike
from ..models.variables import SHOCK
from ..scenarios.economies.flat import BASE
from ..scenarios.files import format_version
from ..scenarios.measures import MARKET_CONSISTENT, MEASURE, REAL_WORLD
from ..series.economy_names import shown_economies
from .assumptions.sections import AssumptionsLike
from .calibrated import as_calibrated, calibration_notes, calibration_record, of_calibration
from .consistent.outputs import generator_and_attributes, refuse_real_world_inputs, with_curve_state
from .generator import Generator
from .mixing import Weights, check_mixable, model_weights
from .output import Output
from .pipeline import Simulation


def output_of(
    fits: Mapping[str, Fit],
    *,
    paths: int,
    years: float,
    weights: Weights,
    seed: int,
    parameter_uncertainty: bool,
    history: Any,
    assumptions: AssumptionsLike,
    market: MarketLike | None,
    variables: Sequence[str] | None,
    shocks: bool,
    annual: bool,
    allow_unconverged: bool,
    antithetic: bool = False,
) -> Output:
    if not allow_unconverged:
        for name, fit in fits.items():
            check_chains_agree(fit, name)
    frequencies = {fit.model.steps_per_year for fit in fits.values()}
    if len(frequencies) > 1:
        raise InputError("Monthly and annual models cannot be mixed. Simulate them separately.")
    steps_per_year, of_models = frequencies.pop(), model_attributes(fits)
    every = steps_per_year if annual else 1
    steps = horizon_steps("years", years, steps_per_year // every) * every
    variables = [variables] if isinstance(variables, str) else variables
    asked = [x for x in variables or () if str(x).endswith(("_shock", "_volatility"))]
    given = {"history": history, "assumptions": assumptions, "market": market}
    with recorded_notes() as notes:
        if record := _sole_market_record(fits, antithetic):
            refuse_real_world_inputs(given | {"shocks": bool(shocks)})
            generator, of_run = generator_and_attributes(
                record, seed, steps, is_uncertain=parameter_uncertainty, antithetic=antithetic
            )
            generators, variables = dict.fromkeys(fits, generator), with_curve_state(variables)
        else:
            generators, of_run = _real_world_generators(
                fits, seed, steps, given, parameter_uncertainty, bool(shocks or asked)
            )
        for name, fit in fits.items():
            warn_if_unconverged(fit, name)
        shares = model_weights(fits, weights)

    problems = [_named(fits, name, x) for name, fit in fits.items() for x in fit.problems]
    attrs = stamp("scenarios", format_version(BASE in of_models, of_models)) | {
        **of_models,
        "weights": json.dumps(dict(zip(fits, shares, strict=True))),
        "seed": seed,
        "data_hash": ", ".join(dict.fromkeys(fit.data_hash for fit in fits.values())),
        "start_data_hash": "",
        "parameter_uncertainty": int(
            parameter_uncertainty and any(len(x.sampling.order) > 1 for x in generators.values())
        ),
        "assumptions": "{}",
        "problems": json.dumps(problems),
        "notes": json.dumps(list(dict.fromkeys(notes))),
    }
    if calibrated := {name: calibration_record(x) for name, x in fits.items() if x.calibration}:
        attrs["calibration"] = json.dumps(calibrated)
    output = Output(generators, shares, paths, variables, every > 1, attrs | of_run)
    if shocks and variables:
        drawn = [
            name for name, x in replace(output, variables=None).kept.items() if x.kind == SHOCK
        ]
        output = replace(output, variables=list(dict.fromkeys([*variables, *drawn])))
    if output.annual and any(each.kind == SHOCK for each in output.kept.values()):
        raise InputError(
            "Shocks and volatilities are those of each month, so annual steps would drop most of "
            "them. Ask for one or the other."
        )
    return output


def _sole_market_record(fits: Mapping[str, Fit], antithetic: bool) -> MarketRecord | None:
    first, *others = map(market_record, fits.values())
    if others and any([first, *others]):
        raise InputError("A market-consistent fit cannot be mixed with others. Simulate it alone.")
    if antithetic and not first:
        raise InputError("Antithetic paths are for market-consistent fits. Leave that option out.")
    return first


def _real_world_generators(
    fits: Mapping[str, Fit],
    seed: int,
    steps: int,
    given: Mapping[str, Any],
    parameter_uncertainty: bool,
    shocks: bool,
) -> tuple[dict[str, Generator], dict[str, Any]]:
    """And the set's attributes that record its inputs."""
    generators = {}
    inputs: list[tuple[str, dict[str, Any]]] = []
    for name, fit in fits.items():
        newer, assumed = as_calibrated(fit, **given)
        with of_calibration(fit):
            simulation = Simulation(
                fit,
                seed,
                steps,
                history=newer,
                assumptions=assumed,
                market=given["market"],
                parameter_uncertainty=parameter_uncertainty,
                shocks=shocks,
            )
            generators[name], settings = simulation.generator(), simulation.assumptions.settings
        start_hash = "" if newer is None else hash_of(newer)
        inputs.append((start_hash, settings))
        if inputs[-1] != inputs[0]:
            raise InputError(
                f"{next(iter(fits))} and {name} were not calibrated under the same market, "
                "views and history, and a set has only one of each. Give those for all the "
                "fits, or simulate the fits separately."
            )
        cautions = calibration_notes(fit, parameter_uncertainty, settings, start_hash)
        for note in simulation.notes() + cautions + refit_notice(resolved_economies(fit).values()):
            warn(_named(fits, name, note))
    check_mixable(generators)
    return generators, {"start_data_hash": start_hash, "assumptions": json.dumps(settings)}


def _named(fits: Mapping[str, Fit], name: str, note: str) -> str:
    return note if len(fits) == 1 else f"{name}: {note}"


def model_attributes(fits: Mapping[str, Fit]) -> dict[str, Any]:
    """Those of a set by which its variables are read."""
    attrs = {
        "model": ", ".join(fits),
        "specification": json.dumps({x: to_plain(resolved_model(y)) for x, y in fits.items()}),
        "steps_per_year": next(iter(fits.values())).model.steps_per_year,
    }
    if any(map(market_record, fits.values())):
        return attrs | {MEASURE: MARKET_CONSISTENT}
    world = shared_world(fit.model for fit in fits.values())
    return (
        attrs
        | {MEASURE: REAL_WORLD}
        | ({BASE: world.base} if shown_economies(world.economies) else {})
    )
