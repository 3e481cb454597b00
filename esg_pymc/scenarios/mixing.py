"""One scenario set from several fits: their weights, and which makes each path."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._errors import InputError, unknown_name
from ..dynamics.random import stream_key
from ..inference.evidence.comparison import checked_weights, compare
from ..inference.evidence.weights import evidence_weights
from ..inference.record import Fit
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
        if each.start.period != first.start.period:
            raise InputError(
                f"{name} starts from {first.start.period} and {other} from {each.start.period}. "
                "To mix them, give one history for all to start from."
            )
        curves = [x.variables["zero_rate"] for x in (first, each) if "zero_rate" in x.variables]
        if not np.array_equal(each.coords.get("tenor", ()), first.coords.get("tenor", ())) or (
            len(curves) == 2 and not curves[0].lines_up_with(curves[1])
        ):
            raise InputError(f"{name} and {other} have different tenors. Fit both with the same.")
        for variable in first.variables.keys() & each.variables.keys():
            ours, theirs = (x.variables[variable].compoundings() for x in (first, each))
            for key in (key for key in ours if theirs.get(key, ours[key]) != ours[key]):
                raise InputError(
                    f"{variable} has {ours[key]} compounding in {name} and {theirs[key]} in "
                    f"{other}. Simulate them separately."
                )
