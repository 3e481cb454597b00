"""What the equations of the dividend yield have in common."""

from typing import Any

import numpy as np
import pandas as pd

from ...engine.equation import Views
from ...engine.parameter import Arrays
from .ceilings import twice_the_highest
from .recentring import recentred

_LEAST_CEILING = 0.15


def mean_yield_under(views: Views, fitted: np.ndarray, levels: Arrays) -> Arrays:
    """`long_run`, for an equation whose parameter `mean` is the yield's median."""
    if "dividend_yield" not in views:
        levels["dividend_yield"] = fitted
        return {}
    levels["dividend_yield"] = np.exp(recentred(np.log(fitted), np.log(views["dividend_yield"])))
    return {"mean": levels["dividend_yield"]}


def dividend_ceiling(history: pd.DataFrame) -> np.ndarray:
    return twice_the_highest(history["dividend_yield"].to_numpy(), _LEAST_CEILING)


def scored_by_its_log(history: pd.DataFrame) -> dict[str, Any]:
    return {"dividend_yield": (history["dividend_yield"], -np.log(history["dividend_yield"]))}
