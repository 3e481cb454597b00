"""One model's forecasts from the origins of one window, reduced to what the results need."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._support.errors import InputError
from ..._support.machine import NotEnoughMemory
from ..._support.progress import silent
from ...dynamics.random import stream_key
from ...inference.fit import Fit
from ...inference.fitting import fit_quietly
from ...models.economies.any_model import AnyModel
from ...models.starting import MissingStart
from ...simulation.output import Output
from ...simulation.pipeline import Simulation
from ..scores import crps, pit
from .design import Design
from .quoted import forecasting_quotes

QUANTILES = (0.005, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 0.995)
CONVERGED, UNCONVERGED, FAILED = "converged", "not converged", "failed"
# Each distribution is kept as this many evenly spaced quantiles, from which ensembles are pooled.
_GRID = (np.arange(500) + 0.5) / 500


@dataclass(frozen=True)
class Forecasts:
    """Arrays (origin, series, horizon, ...), with NaN where there is no forecast."""

    quantiles: np.ndarray
    crps: np.ndarray
    pit: np.ndarray
    grid: np.ndarray
    status: str = CONVERGED
    note: str = ""


def forecast_window(model: AnyModel, design: Design, window: range) -> Forecasts:
    """Refit at the window's first origin, and forecast from each with that month's state."""
    outcomes, fits, notes, scored = design.outcomes(window), list[Fit](), list[str](), []
    try:
        for origin, outcome in zip(window, outcomes, strict=True):
            try:
                samples = _sample_or_refit(model, fits, notes, design, origin, window)
            except MissingStart as error:
                if not fits and origin == window[-1]:
                    raise
                samples = np.full((*outcome.shape, 1), np.nan)
                notes.append(f"No forecast from {design.history.index[origin]}: {error}")
            scored.append(score(samples, outcome))
    except NotEnoughMemory:
        raise
    except (InputError, RuntimeError, np.linalg.LinAlgError) as error:
        nothing = score(np.full((*outcomes.shape, 1), np.nan), outcomes)
        return replace(nothing, status=FAILED, note=str(error))
    problems = [problem for fit in fits for problem in fit.problems]
    status = UNCONVERGED if problems else CONVERGED
    return replace(stack(scored), status=status, note=" ".join(problems + notes))


def no_change(design: Design, window: range) -> Forecasts:
    """The benchmark: today's level for rates and yields, and the past mean for changes.

    Its spread is its own errors at that horizon so far, each taken with both signs, so that past
    trends do not move its median.
    """
    table, scored = design.observed.iloc[design.first_row(window) :], []
    for origin, outcomes in zip(window, design.outcomes(window), strict=True):
        known = table.loc[: design.history.index[origin]]
        samples = [
            [
                score(_past_errors(design, name, values.to_numpy(), horizon), outcome)
                for horizon, outcome in zip(design.horizons, row, strict=True)
            ]
            for (name, values), row in zip(known.items(), outcomes, strict=True)
        ]
        scored.append(stack([stack(row) for row in samples]))
    return stack(scored)


def ensemble(members: list[Forecasts], outcomes: np.ndarray) -> Forecasts:
    """The equal-weight mixture of the members (Bégin 2021, SM.D), where all have a forecast."""
    return score(np.concatenate([each.grid for each in members], axis=-1), outcomes)


def score(samples: np.ndarray, outcomes: np.ndarray) -> Forecasts:
    ordered = np.sort(samples, axis=-1)
    ordered[np.isnan(ordered[..., -1])] = np.nan
    outcomes = np.asarray(outcomes)
    with np.errstate(invalid="ignore"):
        return Forecasts(
            _quantiles(ordered, np.array(QUANTILES)),
            crps(ordered, outcomes),
            pit(ordered, outcomes),
            _quantiles(ordered, _GRID),
        )


def stack(parts: list[Forecasts]) -> Forecasts:
    names = ("quantiles", "crps", "pit", "grid")
    quantiles, scores, pits, grid = (np.array([getattr(x, name) for x in parts]) for name in names)
    return Forecasts(quantiles, scores, pits, grid)


def _quantiles(ordered: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Quantiles of sorted samples, each sample standing at the middle of its share."""
    size = ordered.shape[-1]
    places = np.clip(probabilities * size - 0.5, 0, size - 1)
    below = places.astype(int)
    lower, upper = ordered[..., below], ordered[..., np.minimum(below + 1, size - 1)]
    return lower + (places - below) * (upper - lower)


def _past_errors(design: Design, name: str, values: np.ndarray, horizon: int) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(values))
    values = forecasts = values[known[0] if len(known) else 0 :]
    outcomes = values[horizon:]
    if name in design.changes:
        drifts = (values - values[0]) / np.append(np.nan, np.arange(1, len(values)))
        forecasts = horizon * design.has_drift(name) * drifts
        outcomes = outcomes - values[:-horizon]
    errors = outcomes - forecasts[:-horizon]
    if not len(errors := errors[np.isfinite(errors)]):
        return np.array([math.nan])
    return (forecasts[-1] + np.concatenate([errors, -errors])) / design.divisor(name, horizon)


def _seed(design: Design, purpose: str, origin: int) -> int:
    return int(stream_key(design.settings.seed, f"{purpose} {design.history.index[origin]}")) >> 1


def _refit(model: AnyModel, design: Design, origin: int, window: range) -> Fit:
    settings = replace(design.settings, seed=_seed(design, "fit", origin))
    return fit_quietly(forecasting_quotes(model), design.known_at(origin, window), settings, silent)


def _sample_or_refit(
    model: AnyModel, fits: list[Fit], notes: list[str], design: Design, origin: int, window: range
) -> np.ndarray:
    """From the last of the `fits`, or if that cannot start at this origin from a new one."""
    reasons = []
    if fits:
        try:
            return _sample(fits[-1], design, origin, window)
        except (NotEnoughMemory, MissingStart):
            raise
        except InputError as error:
            # Such as a rate that has fallen below the bound that the last fit chose.
            reasons.append(f"Refitted in {design.history.index[origin]}: {error}")
    fits.append(_refit(model, design, origin, window))
    notes += reasons
    return _sample(fits[-1], design, origin, window)


def _sample(fit: Fit, design: Design, origin: int, window: range) -> np.ndarray:
    """Simulated values (series, horizon, path)."""
    seed, history = _seed(design, "forecast", origin), design.known_at(origin, window)
    generator = Simulation(fit, seed, max(design.horizons), history=history).generator()
    if generator.period != design.history.index[origin]:
        raise MissingStart(f"{fit.model.name} lacks data after {generator.period}.")
    output = Output({"model": generator}, [1.0], design.paths, None, False, {})
    threads, remedy = design.settings.cores, "Ask for fewer paths or cores, or shorter horizons."
    # The paths of each series are copied once more, as they are added up and sorted.
    output.require_memory(1.5 * output.bytes_per_path * design.paths, threads, remedy)
    scenarios = output.chunk(0, design.paths, threads)
    paths = design.paths_of(scenarios, fit)
    samples = np.full((design.observed.shape[1], len(design.horizons), design.paths), np.nan)
    for row, name in enumerate(design.observed):
        if name in paths:
            samples[row] = design.at_horizons(name, paths[name]).T
    return samples
