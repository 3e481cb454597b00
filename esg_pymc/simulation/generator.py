"""The generator of any numbered path, from the outlook of each part of a fit."""

import functools
import operator
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..dynamics.random import stream_key
from ..engine.backends import batch_size, run_jobs
from ..engine.formulas.recurrence import CATEGORY, TOTAL, VALUE, Batch
from ..engine.parameter import Arrays
from ..engine.simulating.members import plain_name
from ..engine.simulating.simulator import Simulator, arguments_table, simulator_of
from ..engine.simulating.stage import Stresses
from ..engine.simulating.stages import Group
from ..models.economies.lending import members_of
from ..models.economies.parts import economy_of
from ..models.variables import Variable
from ..series.economy_names import prefix_of
from .links import FittedLinks
from .outlook import Outlook

_POSTERIOR_MEAN = -1
_KINDS = {"change": TOTAL, "category": CATEGORY}


@dataclass(frozen=True)
class Sampling:
    """Which numbers paths take. Each has one of so many `rows` of the arguments.

    Attributes
    ----------
    order
        The rows in the order that paths take them, round and round.
    last_draw
        The last that the posterior has. Any later rows repeat it.
    antithetic
        Paths go in pairs, with one draw and the same random numbers. The second has a row of
        arguments from a second table, which turns the signs of those numbers.
    """

    seed: int
    steps: int
    steps_per_year: int
    rows: int
    order: np.ndarray
    last_draw: int
    antithetic: bool = False

    @classmethod
    def of_draws(cls, seed: int, steps: int, per_year: int, rows: int, draws: int) -> "Sampling":
        order = np.random.default_rng(stream_key(seed, "draws")).permutation(rows)
        return cls(seed, steps, per_year, rows, order, draws - 1)

    @classmethod
    def of_mean(cls, seed: int, steps: int, per_year: int) -> "Sampling":
        return cls(seed, steps, per_year, 1, np.array([_POSTERIOR_MEAN]), 0)

    def trials(self, paths: np.ndarray) -> np.ndarray:
        """The numbers by which they take their random numbers and their draws."""
        return paths // 2 if self.antithetic else paths

    def draws(self, paths: np.ndarray) -> np.ndarray:
        return self.order[self.trials(paths) % len(self.order)]

    def argument_rows(self, paths: np.ndarray) -> np.ndarray:
        rows = self.draws(paths) % self.rows
        return rows + self.rows * (paths % 2) if self.antithetic else rows

    def posterior_draws(self, paths: np.ndarray) -> np.ndarray:
        return np.minimum(self.draws(paths), self.last_draw)


@dataclass(frozen=True)
class Generator:
    """Gives any numbered path. It holds plain data only, so it can be sent to other machines.

    Its `arguments` are the simulator's parameters and starting values, by row.
    """

    simulator: Simulator
    economies: tuple[str, ...]
    variables: Mapping[str, Variable]
    arguments: np.ndarray
    known: Arrays
    stresses: Stresses
    period: pd.Period
    sampling: Sampling

    def only(self, names: Collection[str]) -> "Generator":
        """Of these variables alone, and so quicker. Its paths are the same but for rounding."""
        variables = {key: x for key, x in self.variables.items() if plain_name(key) in names}
        outputs = [name for each in variables.values() for name in each.outputs]
        return replace(self, variables=variables, simulator=self.simulator.only(outputs))

    def with_sampling(self, **changes: Any) -> "Generator":
        return replace(self, sampling=replace(self.sampling, **changes))

    def run(self, paths: np.ndarray, every: int = 1) -> Arrays:
        """The variables (path, step, ...) of the numbered paths, keeping one step in `every`."""
        values, places = {}, dict[str, np.ndarray]()
        for name, each in self.variables.items():
            shape = (len(paths), self.sampling.steps // every + 1, len(each.outputs))
            whole = np.empty(shape, np.int8 if each.kind == "category" else float)
            places |= {
                output: whole[..., i]
                for i, output in enumerate(each.outputs)
                if output not in places
            }
            values[name] = whole if each.tenors else places[each.outputs[0]]
        self.fill(places, np.arange(len(paths)), paths, every)
        return values

    def fill(self, places: Arrays, rows: np.ndarray, paths: np.ndarray, every: int) -> None:
        """Write the numbered paths to these rows of some outputs, keeping one step in `every`."""
        sampling, size = self.sampling, batch_size(self.sampling.steps)
        jobs = self.simulator.jobs(
            self.arguments,
            places,
            lambda stage: stage.data(self.stresses, self.known, sampling.steps),
            sampling.seed,
        )
        for part in (slice(first, first + size) for first in range(0, len(rows), size)):
            trials, draws = sampling.trials(paths[part]), sampling.argument_rows(paths[part])
            run_jobs(jobs, Batch(trials, draws, rows[part], every))


def generator_of(
    outlooks: Mapping[str, Outlook], links: FittedLinks, sampling: Sampling, home: str | None = None
) -> Generator:
    """By part. If one economy is `home`, only its variables are kept, and it has no prefix."""

    def prefix(economy: str) -> str:
        return "" if economy == home else prefix_of(economy)

    shared = links.among(outlooks, prefix)
    groups, steering, values = list[Group](), shared.steering, dict(shared.values)
    variables, known, stresses = {}, dict[str, np.ndarray](), dict[str, Mapping[int, float]]()
    for part, each in outlooks.items():
        own = prefix(economy_of(part))
        groups += members_of(
            shared.futures.get(part, each.future), economy_of(part), each.loans, prefix
        )
        steering |= each.steering.renamed(functools.partial(operator.add, own))
        values |= _prefixed(own, {**each.first, **each.p})
        known |= _prefixed(own, each.known)
        stresses |= _prefixed(own, each.stresses)
        for name, variable in each.future.variables.items() if home in (None, part) else ():
            variables[own + name] = replace(
                variable, outputs=tuple(own + x for x in variable.outputs)
            )
    outputs = tuple((x, _KINDS.get(y.kind, VALUE)) for y in variables.values() for x in y.outputs)
    simulator = Simulator((*shared.stages, *simulator_of(tuple(groups), outputs, steering).stages))
    return Generator(
        simulator=simulator,
        economies=tuple(dict.fromkeys(map(economy_of, outlooks))),
        variables=variables,
        arguments=arguments_table(simulator.arguments, values, sampling.rows),
        known=known,
        stresses=stresses,
        period=next(iter(outlooks.values())).state.start.period,
        sampling=sampling,
    )


def _prefixed[Value](prefix: str, values: Mapping[str, Value]) -> dict[str, Value]:
    return {prefix + name: value for name, value in values.items()}
