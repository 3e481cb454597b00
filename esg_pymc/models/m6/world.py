"""Priors from 18 countries' years from 1870 to 1989 (Jordà, Schularick and Taylor).

Each pair is a mean and a standard deviation, from `docs/scripts/world_priors.py`.
"""

from ...engine.priors import Prior

ESTIMATES = {
    "long_rate_real_mean": (0.0315, 0.00561),
    "short_rate_spread": (0.00599, 0.00763),
    "short_rate_reversion": (0.0294, 0.0215),
    "log_dividend_mean": (-3.19, 0.16),
    "equity_real_mean": (0.00336, 0.000894),
}


def speed(name: str) -> tuple[float, float]:
    """The arguments of the beta distribution with the estimate's mean and standard deviation."""
    mean, sd = ESTIMATES[name]
    weight = mean * (1 - mean) / sd**2 - 1
    return round(mean * weight, 2), round((1 - mean) * weight, 1)


def level(name: str, distribution: str = "Normal", scale: float = 1.0) -> dict[str, Prior]:
    """As the prior of the set "world", where the default is for today's lower levels."""
    mean, sd = ESTIMATES[name]
    return {"world": Prior(distribution, mu=scale * mean, sigma=sd)}
