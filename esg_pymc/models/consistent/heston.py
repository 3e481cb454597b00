"""The characteristic function of Heston's (1993) model, in real arithmetic."""

from typing import Any

from ...engine.equation import Values

type Complex = tuple[Any, Any]


def log_characteristic(p: Values, frequency: Any, term: Any, xp: Any) -> Complex:
    """Of the log of a forward price that starts at 1, at the `frequency` less i / 2.

    It has the form of Albrecher and others (2007), whose logarithm never changes branch.
    """
    pull, sigma, squares = p.variance_reversion, p.variance_sigma, frequency**2 + 0.25
    drift = (pull - p.skew * sigma / 2, -p.skew * sigma * frequency)
    real, imaginary = _product(drift, drift)
    root = _root((real + sigma**2 * squares, imaginary), xp)
    size, angle = xp.exp(-root[0] * term), -root[1] * term
    decay = (size * xp.cos(angle), size * xp.sin(angle))
    rise = _quotient((1 - decay[0], -decay[1]), root)
    gap = (drift[0] - root[0], drift[1] - root[1])
    real, imaginary = _product(gap, rise)
    ratio = (1 + real / 2, imaginary / 2)
    logarithm = (xp.log(ratio[0] ** 2 + ratio[1] ** 2) / 2, xp.arctan2(ratio[1], ratio[0]))
    per_variance = _quotient(rise, ratio)
    of_level, of_start = (
        pull * (p.long_volatility / sigma) ** 2,
        p.start_volatility**2 * squares / 2,
    )
    real, imaginary = (
        of_level * (gap[i] * term - 2 * logarithm[i]) - of_start * per_variance[i] for i in range(2)
    )
    return real, imaginary


def _product(one: Complex, other: Complex) -> Complex:
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]


def _quotient(above: Complex, below: Complex) -> Complex:
    real, imaginary = _product(above, (below[0], -below[1]))
    scale = 1 / (below[0] ** 2 + below[1] ** 2)
    return real * scale, imaginary * scale


def _root(number: Complex, xp: Any) -> Complex:
    """Of one whose real part is positive."""
    real = xp.sqrt((xp.sqrt(number[0] ** 2 + number[1] ** 2) + number[0]) / 2)
    return real, number[1] / (2 * real)
