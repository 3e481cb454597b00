r"""An autoregression that is held at a floor.

.. math:: y_t = \max(a\,y_{t-1} + x_t, f)
"""

import numpy as np

from .._cache import kernel


@kernel
def recurse_above(inputs: np.ndarray, decay: np.ndarray, start: float, floor: float) -> np.ndarray:
    """The series (row, step), with `start` in one more column at the front."""
    rows, steps = inputs.shape
    levels = np.empty((rows, steps + 1))
    for row in range(rows):
        level = levels[row, 0] = start
        for t in range(steps):
            level = max(decay[row] * level + inputs[row, t], floor)
            levels[row, t + 1] = level
    return levels
