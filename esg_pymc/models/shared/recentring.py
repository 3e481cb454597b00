"""How a long-run view changes the levels of a posterior's draws."""

from collections.abc import Callable
from typing import Any

import numpy as np


def recentred(
    own: np.ndarray, view: float | np.ndarray, centre: Callable[[np.ndarray], Any] = np.median
) -> np.ndarray:
    """Each draw's long-run level under a view, on a scale where adding makes sense.

    A number moves the `centre` of the draws' `own` levels, and they keep their spread. An array
    is a view with an uncertainty of its own, and takes their place.
    """
    if np.ndim(view):
        return np.broadcast_to(view, own.shape).copy()
    return view + (own - centre(own))
