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
    levels[:, 0] = coefficients[:, 1]
    # Each step waits for the one before, so two rows advance together. An odd one is done twice.
    for a in range(0, rows, 2):
        b = min(a + 1, rows - 1)
        decay_a, decay_b = coefficients[a, 0], coefficients[b, 0]
        level_a, level_b = levels[a, 0], levels[b, 0]
        for t in range(steps):
            level_a, level_b = decay_a * level_a + inputs[a, t], decay_b * level_b + inputs[b, t]
            levels[a, t + 1], levels[b, t + 1] = level_a, level_b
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
