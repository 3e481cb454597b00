"""Pilot paths, by which a view is met where there is no closed form.

They are the same whatever the user's seed, horizon and stresses.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..._support.errors import InputError
from ...dynamics.yields import zero_rates
from ...engine.parameter import Arrays
from ...engine.simulating.steering import is_shift
from ...models.variables import Variable
from ..generator import Generator

LONG_RUN_YEARS = np.arange(41, 101)
PATHS, _CHECKING_PATHS = 4000, 40_000
PREMIUM_INDICES = ("equity_total_return_index", "cash_index")
# An annual model's rates may take a century to settle, and its years cost little.
_LONGEST_YEARS = {12: 200, 1: 400}
_ROUNDS, _HALVINGS = 25, 4

# How far so many pilot paths are from some aims, in units of what may be left, by adjustments.
type Misses = Callable[[np.ndarray, int], np.ndarray]


def longest_pilot(steps_per_year: int) -> int:
    """In steps."""
    return _LONGEST_YEARS[steps_per_year] * steps_per_year


def as_pilot(generator: Generator, years: int, order: np.ndarray) -> Generator:
    """Without the user's seed and stresses. The shifts that views need stay."""
    shifts = {name: x for name, x in generator.stresses.items() if is_shift(name)}
    steps = years * generator.sampling.steps_per_year
    return replace(generator, stresses=shifts).with_sampling(order=order, seed=0, steps=steps)


def pilot_years(
    generator: Generator,
    variables: Mapping[str, Variable],
    years: int,
    paths: int = PATHS,
    *,
    pruned: bool = True,
) -> Arrays:
    """(path, year) from year 0: a change over each year, and any other series at its end.

    A simulator that is `pruned` to these variables runs faster, but must first be compiled.
    """
    pilot = as_pilot(generator, years, np.arange(len(generator.arguments)))
    pilot = replace(pilot, variables=dict(variables))
    pilot = pilot.only(variables) if pruned else pilot
    return pilot.run(np.arange(paths), every=generator.sampling.steps_per_year)


def long_run_paths(generator: Generator, variable: Variable, paths: int = PATHS) -> np.ndarray:
    """(path, year) over the long run."""
    years = pilot_years(generator, {"pilot": variable}, int(LONG_RUN_YEARS[-1]), paths)["pilot"]
    return years[:, LONG_RUN_YEARS[0] :]


def long_run_breakevens(generator: Generator, tenor: float, paths: int = PATHS) -> np.ndarray:
    """(path, year) over the long run: the nominal zero rate less the real one."""
    curves = {name: generator.variables[name] for name in ("zero_rate", "real_zero_rate")}
    years = pilot_years(generator, curves, int(LONG_RUN_YEARS[-1]), paths)
    gaps = (years["zero_rate"] - years["real_zero_rate"])[:, LONG_RUN_YEARS[0] :]
    return zero_rates(gaps, np.array(curves["zero_rate"].tenors), np.array([tenor]))[..., 0]


def long_run_premiums(generator: Generator, paths: int = PATHS) -> np.ndarray:
    """(path, year) over the long run: equity's log total return over cash."""
    if not {*PREMIUM_INDICES} <= {*generator.variables}:
        raise InputError(
            "The model has no long-run equity_premium to set, since that is the total return over "
            "cash. Fit with the dividend yield and the short rate, or remove that view."
        )
    indices = {name: generator.variables[name] for name in PREMIUM_INDICES}
    years = _LONGEST_YEARS[generator.sampling.steps_per_year]
    return premiums(pilot_years(generator, indices, years, paths))[:, LONG_RUN_YEARS[-1] :]


def premiums(years: Arrays) -> np.ndarray:
    """(path, year) from year 1, given the `PREMIUM_INDICES` from year 0."""
    equity, cash = (years[name] for name in PREMIUM_INDICES)
    return np.diff(np.log(equity / cash))


def solved(
    misses: Misses,
    slopes: Callable[[np.ndarray, np.ndarray], np.ndarray],
    count: int,
    *,
    rough: bool,
    largest: float = np.inf,
) -> tuple[np.ndarray, np.ndarray]:
    """So many adjustments, from 0 and within ±`largest`, and their misses. Those below 1 are met.

    `slopes` is the Jacobian from adjustments and their misses. Unless `rough`, the sampling error
    of the few paths that the search takes is then measured on many, and taken off.
    """

    def search(x: np.ndarray, now: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        jacobian, is_fresh = slopes(x, now), True
        for _ in range(_ROUNDS):
            if np.abs(now + error).max() < 0.05 or not np.isfinite(jacobian).all():
                break
            step = -np.linalg.lstsq(jacobian, now + error)[0]
            step /= max(1.0, 2 * np.abs(step).max() / largest)
            for _ in range(_HALVINGS):
                step = np.clip(x + step, -largest, largest) - x
                new = misses(x + step, PATHS)
                if np.linalg.norm(new + error) < 0.99 * np.linalg.norm(now + error):
                    # Broyden's update.
                    jacobian = jacobian + np.outer(new - now - jacobian @ step, step) / (
                        step @ step
                    )
                    x, now, is_fresh = x + step, new, False
                    break
                step /= 2
            else:
                if is_fresh:
                    break
                jacobian, is_fresh = slopes(x, now), True
        return x, now

    error = np.zeros(count)
    x, now = search(error, misses(error, PATHS), error)
    if not rough:
        error = misses(x, _CHECKING_PATHS) - now
        x, now = search(x, now, error)
    return x, now + error
