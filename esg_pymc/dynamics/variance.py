r"""The NGARCH variance recursion of Engle and Ng (1993), as in Bégin (2021), equation 2.3.

.. math:: h_{t+1} = \omega + \alpha (e_t - \gamma \sqrt{h_t})^2 + \beta h_t

Every kernel takes one series to a row, and `coefficients` with the columns omega, alpha, beta,
gamma and the first month's volatility.
"""

from typing import Any

import numpy as np

from .._cache import kernel

# Each step waits for a square root. Advancing several rows in turn hides that wait.
_ROWS_AT_ONCE = 4


def persistence(alpha: Any, beta: Any, gamma: Any) -> Any:
    """The share of a variance shock left after one step. Stationarity needs it below 1."""
    return alpha * (1 + gamma**2) + beta


@kernel
def filter_volatility(errors: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The volatility of each observed error, and in one more column that of the next."""
    rows, steps = errors.shape
    volatility = np.empty((rows, steps + 1))
    variance = np.empty(rows)
    for row in range(rows):
        volatility[row, 0] = coefficients[row, 4]
        variance[row] = coefficients[row, 4] ** 2
    for first in range(0, rows, _ROWS_AT_ONCE):
        for t in range(steps):
            for row in range(first, min(first + _ROWS_AT_ONCE, rows)):
                news = errors[row, t] - coefficients[row, 3] * volatility[row, t]
                carried = coefficients[row, 0] + coefficients[row, 2] * variance[row]
                variance[row] = carried + coefficients[row, 1] * news * news
                volatility[row, t + 1] = np.sqrt(variance[row])
    return volatility


@kernel
def filter_volatility_adjoint(
    errors: np.ndarray, coefficients: np.ndarray, volatility: np.ndarray, gradient: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Carry a gradient by the volatilities back to the errors and the coefficients."""
    rows, steps = errors.shape
    by_errors = np.empty((rows, steps))
    by_coefficients = np.empty((rows, 5))
    for row in range(rows):
        alpha, beta, gamma = coefficients[row, 1], coefficients[row, 2], coefficients[row, 3]
        by_omega = by_alpha = by_beta = by_gamma = 0.0
        by_variance = 0.5 * gradient[row, steps] / volatility[row, steps]
        for t in range(steps - 1, -1, -1):
            sd = volatility[row, t]
            news = errors[row, t] - gamma * sd
            by_news = 2 * alpha * news * by_variance
            by_errors[row, t] = by_news
            by_omega += by_variance
            by_alpha += by_variance * news * news
            by_beta += by_variance * sd * sd
            by_gamma -= by_news * sd
            inverse = 1 / sd
            carried = beta - alpha * gamma * news * inverse
            by_variance = 0.5 * gradient[row, t] * inverse + by_variance * carried
        by_coefficients[row, 0] = by_omega
        by_coefficients[row, 1] = by_alpha
        by_coefficients[row, 2] = by_beta
        by_coefficients[row, 3] = by_gamma
        by_coefficients[row, 4] = 2 * volatility[row, 0] * by_variance
    return by_errors, by_coefficients


@kernel
def scale_shocks(shocks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The errors that standardised shocks give under the recursion."""
    errors = np.empty_like(shocks)
    for row in range(shocks.shape[0]):
        omega, alpha, beta, gamma, first = coefficients[row]
        variance = first * first
        for t in range(shocks.shape[1]):
            errors[row, t] = variance
            variance = omega + variance * (alpha * (shocks[row, t] - gamma) ** 2 + beta)
        # A loop of its own, so that the square roots are vectorised.
        for t in range(shocks.shape[1]):
            errors[row, t] = np.sqrt(errors[row, t]) * shocks[row, t]
    return errors
