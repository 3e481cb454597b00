"""Short ways to declare M5's parameters."""

from ...parameter import Parameter
from ...priors import Prior, log_normal


def normal(name: str, mean: float, sd: float, dims: tuple[str, ...] = ()) -> Parameter:
    return Parameter(name, Prior("Normal", mu=mean, sigma=sd), dims=dims)


def positive(name: str, median: float, log_sd: float, dims: tuple[str, ...] = ()) -> Parameter:
    return Parameter(name, log_normal(median, log_sd), dims=dims, lower=0, typical=median)


def share(name: str, alpha: float, beta: float) -> Parameter:
    """A parameter between 0 and 1 with a beta prior. Fixing it at 0 switches its term off."""
    prior = Prior("Beta", alpha=alpha, beta=beta)
    return Parameter(name, prior, lower=0, upper=1, ends=(0,), typical=alpha / (alpha + beta))


def signed_share(name: str, alpha: float, beta: float, dims: tuple[str, ...] = ()) -> Parameter:
    """A parameter between -1 and 1, with a beta prior stretched over that range."""
    prior, typical = Prior("Beta", alpha=alpha, beta=beta), (alpha - beta) / (alpha + beta)
    return Parameter(name, prior, dims=dims, lower=-1, upper=1, typical=typical)


def freedom(name: str) -> Parameter:
    """Degrees of freedom. Above 4 shocks have a kurtosis, and at 40 they are as good as normal."""
    return Parameter(name, Prior("Beta", alpha=2, beta=6), lower=4, upper=40, typical=8)
