"""The observed regimes of monetary policy, a Markov chain (Bégin 2021, section 2.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...dynamics.chain import walk_chain
from ...dynamics.regimes import DOWN, REGIMES, STEADY, UP, regime_probabilities
from ...history.periods import list_periods
from ..block import Arrays, Block, Density, Observations, Scored, Start
from ..noise import Noise
from ..parameter import UNIFORM, Array, Parameter, Range, Values
from ..priors import Prior
from .series import BEFORE, NOW, MonthlySeries


@dataclass(frozen=True)
class Regimes(Block):
    """Policy moves between up and steady and between steady and down, never straight across."""

    name = "regimes"

    def parameters(self) -> list[Parameter]:
        def probability(name: str, prior: Prior, narrow: Range | None = None) -> Parameter:
            return Parameter(f"regime_{name}", prior, lower=0, upper=1, narrow=narrow)

        def left_by(other: str) -> Range:
            return lambda known, xp: (0.0, 1 - known.get(f"regime_{other}", 0.0))

        # Together the two ways out of the steady regime are uniform over their triangle.
        return [
            probability("up_to_up", UNIFORM),
            probability("steady_to_up", Prior("Beta", alpha=1, beta=2), left_by("steady_to_down")),
            probability("steady_to_down", UNIFORM, left_by("steady_to_up")),
            probability("down_to_down", UNIFORM),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        assert series.regimes is not None
        assert series.settled is not None
        before, now = series.regimes[BEFORE], series.regimes[NOW]
        counted = series.settled[BEFORE] & series.settled[NOW] & (np.abs(now - before) < 2)
        dates = series.dates[counted]
        return Observations(
            {"policy_regime": now[counted], "policy_regime_lag": before[counted]},
            {"transition_date": dates},
            {"regime": Scored(dates, now[counted])},
        )

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        rows = transition_matrix(p, density.xp)[..., data["policy_regime_lag"], :]
        density.categorical("policy_regime", rows, ("transition_date",))

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        return {"transitions": transition_matrix(p, np)}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        paths["regime"] = walk_chain(
            noise.uniform("regime"),
            p["transitions"],
            np.array(start.values["regime"], dtype=float),
            np.array(noise.regimes, dtype=np.int64),
        )

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        up = p["regime_steady_to_up"] / (1 - p["regime_up_to_up"])
        down = p["regime_steady_to_down"] / (1 - p["regime_down_to_down"])
        shares = np.stack([up, np.ones_like(up), down], axis=-1)
        levels["regime_shares"] = shares / shares.sum(axis=-1, keepdims=True)
        return {}


def transition_matrix(p: Values, xp: Any) -> Array:
    """Probabilities (..., from, to)."""
    stay_up, stay_down = p["regime_up_to_up"], p["regime_down_to_down"]
    rise, fall, never = p["regime_steady_to_up"], p["regime_steady_to_down"], 0 * stay_up
    cells = [stay_up, 1 - stay_up, never, rise, 1 - rise - fall, fall]
    cells += [never, 1 - stay_down, stay_down]
    return xp.stack(cells, axis=-1)[..., np.arange(9).reshape(3, 3)]


def read_regimes(history: pd.DataFrame) -> np.ndarray:
    """Probabilities (month, regime): from the `regime` column, else from the policy rate."""
    probabilities = np.full((len(history), len(REGIMES)), np.nan)
    if "policy_rate" in history and history["policy_rate"].notna().all():
        tolerance = history.get("policy_tolerance", pd.Series(0.0, history.index)).fillna(0.0)
        probabilities = regime_probabilities(
            history["policy_rate"].to_numpy(), tolerance.to_numpy()
        )
    if "regime" in history:
        given = history["regime"].to_numpy(dtype=object)[:, None] == np.array(REGIMES)
        probabilities = np.where(given.any(axis=1, keepdims=True), given, probabilities)

    unknown = np.isnan(probabilities[:, 0])
    last = len(history) - 1 - unknown[::-1].argmin()
    if unknown.all() or unknown[:last].any():
        raise InputError(
            f"regime is blank in {history.index[unknown.argmax()]}. Fill it in, or give a "
            "policy_rate for every month."
        )
    # Labels that are blank at the end follow from the chain's past moves.
    moves = probabilities[:last].T @ probabilities[1 : last + 1] + 1e-9 * np.eye(len(REGIMES))
    for month in range(last + 1, len(history)):
        probabilities[month] = probabilities[month - 1] @ (moves / moves.sum(axis=1)[:, None])
    return probabilities


def review_regimes(history: pd.DataFrame, regimes: np.ndarray, user: str) -> list[str]:
    """Refuse labels that cannot be fitted, and say what is odd about those that can."""
    source = "regime" if "regime" in history else "policy_rate"
    for regime in (UP, STEADY, DOWN):
        if regime not in regimes[NOW]:
            raise InputError(
                f"By {source}, the {REGIMES[regime]} regime never occurs from {history.index[0]} "
                f"to {history.index[-1]}, so {user} cannot estimate it. Give a longer history, or "
                "choose a model without regimes, such as M2."
            )
    notes = []
    if (jumps := np.abs(regimes[NOW] - regimes[BEFORE]) == 2).any():
        notes.append(
            "The regime goes straight between up and down in "
            f"{list_periods(history.index[2:][jumps])}. "
            "The chain cannot, so such moves are left out of its estimate."
        )
    drifts = source == "policy_rate" and (np.diff(history[source]) != 0).mean() > 0.75
    if drifts and "policy_tolerance" not in history:
        notes.append(
            "policy_rate changes almost every month, like a market rate, so its drift will be read "
            "as policy. Add a column policy_tolerance (0.00125 ignores moves up to 12.5 basis "
            "points), or give the central bank's target rate."
        )
    return notes
