"""A set of market-consistent scenarios: from a fit, or again from an earlier set's attributes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..._support.errors import InputError
from ...engine.specification import from_json
from ...inference.market_record import MarketRecord
from ...inference.record import parameters_of
from ...models.consistent.model import MarketConsistent
from ...scenarios.measures import CURVE_STATE, MARKET, POSTERIOR, market_of
from ...scenarios.sets import steps_per_year
from ..generator import Generator, Sampling
from ..output import Output
from .generating import market_generator

# A set records so many posterior draws, from which a value's credible interval is found.
_RECORDED_DRAWS = 100


def generator_and_attributes(
    record: MarketRecord, seed: int, steps: int, *, is_uncertain: bool, antithetic: bool
) -> tuple[Generator, dict[str, Any]]:
    count = record.draw_count
    if is_uncertain:
        sampling = Sampling.of_draws(seed, steps, 12, count, count)
    else:
        sampling = Sampling.of_mean(seed, steps, 12)
    sampling = replace(sampling, antithetic=antithetic)
    p = parameters_of(record, is_uncertain)
    some = np.unique(np.linspace(0, count - 1, _RECORDED_DRAWS).astype(int))
    recorded = {
        name: [float(f"{x:.8g}") for x in values[some]] for name, values in record.draws.items()
    }
    return market_generator(record.priced, record.market, p, record.draws, sampling), {
        "antithetic": int(antithetic),
        MARKET: json.dumps(replace(record.market, options={}).to_plain()),
        POSTERIOR: json.dumps(recorded),
    }


def with_curve_state(variables: Sequence[str] | None) -> Sequence[str] | None:
    """A curve comes with the state from which its other tenors follow."""
    if variables and any(str(name).endswith("zero_rate") for name in variables):
        return list(dict.fromkeys([*variables, CURVE_STATE]))
    return variables


def refuse_real_world_inputs(inputs: Mapping[str, object]) -> None:
    reasons = {
        "assumptions": "Views and stresses would break their agreement with the market",
        "history": "They start from the market that was fitted",
        "market": "They start from the market that was fitted",
        "shocks": "They keep no shocks",
    }
    for name, reason in reasons.items():
        if inputs[name] is not None and inputs[name] is not False:
            raise InputError(
                f"Market-consistent scenarios take no {name}. {reason}. Leave that out. To value "
                "under a stress or on another day, change the market and fit again."
            )


def outputs_by_draw(scenarios: xr.Dataset, paths: int) -> list[Output]:
    """Sets like this one, each of one recorded posterior draw, and all with the same shocks."""
    (stored,) = json.loads(scenarios.attrs["specification"]).values()
    model: MarketConsistent = from_json(json.dumps(stored))
    market, every = market_of(scenarios), 12 // steps_per_year(scenarios)
    steps = every * (scenarios.sizes["step"] - 1)
    sampling = Sampling(int(scenarios.attrs["seed"]), steps, 12, 1, np.array([0]), 0, True)
    attrs = {**scenarios.attrs, "antithetic": 1}
    draws = json.loads(scenarios.attrs[POSTERIOR])
    outputs = []
    for values in zip(*draws.values(), strict=True):
        p = {name: np.array([x]) for name, x in zip(draws, values, strict=True)}
        generator = market_generator(model, market, p, draws, sampling)
        kept = with_curve_state([name for name in generator.variables if name in scenarios])
        outputs.append(Output({model.name: generator}, [1.0], paths, kept, every > 1, attrs))
    return outputs
