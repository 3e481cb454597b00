"""One scenario set from several fits: their weights, and which makes each path."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._support.errors import InputError, unknown_name
from ..dynamics.random import stream_key
from ..engine.simulating.members import plain_name
from ..inference.evidence.comparison import checked_weights, compare
from ..inference.evidence.weights import evidence_weights
from ..inference.fit import Fit
from .generator import Generator

type Weights = str | Mapping[str, float] | pd.Series | pd.DataFrame

_WAYS = ("evidence", "stacking", "equal")
# 2**64 over the golden ratio. Its multiples spread more evenly than random numbers would.
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)


def model_weights(fits: Mapping[str, Fit], weights: Weights) -> list[float]:
    """Each fit's share of the paths."""
    if isinstance(weights, str) and weights not in _WAYS:
        raise unknown_name("way to weight models", weights, _WAYS)
    if isinstance(weights, str) and (weights == "equal" or len(fits) == 1):
        return [1 / len(fits)] * len(fits)
    if isinstance(weights, str):
        stacks = weights == "stacking"
        weights = compare(fits, method="loo", progress=False) if stacks else evidence_weights(fits)
    if isinstance(weights, pd.DataFrame):
        if not (columns := [name for name in ("probability", "weight") if name in weights]):
            raise InputError(
                "A table of weights needs a probability or weight column, as esg.compare gives."
            )
        weights = weights[columns[0]]
    return checked_weights(weights, list(fits), "weights").tolist()


def assign_models(paths: np.ndarray, weights: Sequence[float], seed: int) -> np.ndarray:
    """The model of each numbered path. Any run of paths has very nearly the right shares."""
    positions = (stream_key(seed, "models") + paths.astype(np.uint64) * _GOLDEN_STEP) >> 11
    return np.searchsorted(np.cumsum(weights)[:-1], positions / 2.0**53, side="right")


def check_mixable(generators: Mapping[str, Generator]) -> None:
    """Refuse models whose paths would not line up, or would not mean the same."""
    (name, first), *others = generators.items()
    for other, each in others:
        if each.period != first.period:
            raise InputError(
                f"{name} starts from {first.period} and {other} from {each.period}. "
                "To mix them, give one history for all to start from."
            )
        curves = [
            {k: x.tenors for k, x in y.variables.items() if plain_name(k) == "zero_rate"}
            for y in (first, each)
        ]
        if curves[0] != curves[1]:
            raise InputError(f"{name} and {other} have different tenors. Fit both with the same.")
        for key in first.variables.keys() & each.variables.keys():
            ours, theirs = (x.variables[key].attributes["compounding"] for x in (first, each))
            if ours != theirs:
                raise InputError(
                    f"{plain_name(key)} has {ours} compounding in {name} and {theirs} in {other}. "
                    "Simulate them separately."
                )
