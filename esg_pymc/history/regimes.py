"""The regimes of monetary policy that a history shows."""

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..dynamics.regimes import DOWN, REGIMES, STEADY, UP, regime_probabilities
from .periods import list_periods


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
        if regime not in regimes[2:]:
            raise InputError(
                f"By {source}, the {REGIMES[regime]} regime never occurs from {history.index[0]} "
                f"to {history.index[-1]}, so {user} cannot estimate it. Give a longer history, or "
                "choose a model without regimes, such as M2."
            )
    notes = []
    if (jumps := np.abs(np.diff(regimes[1:])) == 2).any():
        notes.append(
            "The regime goes straight between up and down in "
            f"{list_periods(history.index[2:][jumps])}. "
            "The chain cannot, so such moves are left out of its estimate."
        )
    return notes


def check_is_policy(history: pd.DataFrame) -> None:
    """The drift of a market rate would be read as changes of policy."""
    if "policy_rate" not in history or {"regime", "policy_tolerance"} & set(history):
        return
    moves = history["policy_rate"].diff().dropna()
    if (moves != 0).mean() > 0.75:
        raise InputError(
            "policy_rate changes almost every month, like a market rate, so it does not show the "
            "regimes. Give the central bank's target rate, or add a column policy_tolerance: "
            "0.00125 ignores moves of up to 12.5 basis points, and 0 counts every move."
        )


def has_regimes(history: pd.DataFrame) -> bool:
    return any(x in history and history[x].notna().all() for x in ("regime", "policy_rate"))


def regime_series(history: pd.DataFrame) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The series that a model's chain of regimes reads, and the last month's probabilities."""
    probabilities = read_regimes(history)
    certain = probabilities.max(axis=1) == 1
    return {"regime": probabilities.argmax(axis=1), "regime_is_certain": certain}, probabilities[-1]
