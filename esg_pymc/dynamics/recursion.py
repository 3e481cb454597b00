r"""The linear recursion behind autoregressions, moving averages and indices.

.. math:: y_t = a\,y_{t-1} + x_t

Every kernel takes one series to a row, and `coefficients` with the columns `a` and `y_0`.
"""

import numpy as np

from .._cache import kernel


@kernel
def filter_linear(inputs: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The series, with its starting value in one more column at the front."""
    rows, steps = inputs.shape
    levels = np.empty((rows, steps + 1))
    for row in range(rows):
        decay, level = coefficients[row, 0], coefficients[row, 1]
        levels[row, 0] = level
        for t in range(steps):
            level = decay * level + inputs[row, t]
            levels[row, t + 1] = level
    return levels


@kernel
def filter_linear_adjoint(
    inputs: np.ndarray, coefficients: np.ndarray, levels: np.ndarray, gradient: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Carry a gradient by the levels back to the inputs and the coefficients."""
    rows, steps = inputs.shape
    by_inputs = np.empty((rows, steps))
    by_coefficients = np.empty((rows, 2))
    for row in range(rows):
        by_decay, by_level = 0.0, gradient[row, steps]
        for t in range(steps - 1, -1, -1):
            by_inputs[row, t] = by_level
            by_decay += by_level * levels[row, t]
            by_level = gradient[row, t] + coefficients[row, 0] * by_level
        by_coefficients[row, 0] = by_decay
        by_coefficients[row, 1] = by_level
    return by_inputs, by_coefficients


def recurse(inputs: np.ndarray, decay: np.ndarray | float, start: np.ndarray | float) -> np.ndarray:
    """`filter_linear` for inputs (row, step), with each coefficient given once or for each row."""
    coefficients = np.empty((len(inputs), 2))
    coefficients[:, 0], coefficients[:, 1] = decay, start
    return filter_linear(np.ascontiguousarray(inputs), coefficients)
