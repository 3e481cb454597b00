r"""Distributions with one exponential tail and one normal tail.

For the left tail, a standard normal :math:`z` becomes :math:`z - \gamma \min(z, 0)^2`, which is
then given the mean `mu` and standard deviation `sigma`. The exponential of such a number has every
moment. The right-skewed distribution is its mirror image.
"""

import math
from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters

from .from_normal import FromNormalRV


class LeftSkewedRV(FromNormalRV):
    name = "left_skewed"
    extended_signature = "[rng],[size],(),(),()->[rng],()"
    _print_name = ("LeftSkewed", "\\operatorname{LeftSkewed}")

    @staticmethod
    def from_normal(z: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return mu + sigma / _spread(skew) * (z - skew * (pt.minimum(z, 0) ** 2 - 0.5))

    @staticmethod
    def to_normal(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        bent = (value - mu) / sigma * _spread(skew) - skew / 2
        return 2 * bent / (1 + pt.sqrt(1 - 4 * skew * pt.minimum(bent, 0)))


class RightSkewedRV(LeftSkewedRV):
    name = "right_skewed"
    _print_name = ("RightSkewed", "\\operatorname{RightSkewed}")

    @staticmethod
    def from_normal(z: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return -LeftSkewedRV.from_normal(-z, -mu, sigma, skew)

    @staticmethod
    def to_normal(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return -LeftSkewedRV.to_normal(-value, -mu, sigma, skew)


class LeftSkewed(pm.Continuous):
    # PyMC calls these methods without an instance.
    rv_type = LeftSkewedRV
    rv_op = LeftSkewedRV.rv_op

    @classmethod
    def dist(cls, mu: Any, sigma: Any, skew: Any, **kwargs: Any) -> Any:
        return super().dist([mu, sigma, skew], **kwargs)

    @staticmethod
    def support_point(rv: Any, size: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return pt.broadcast_to(mu, rv.shape)

    @staticmethod
    def logp(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        z = LeftSkewedRV.to_normal(value, mu, sigma, skew)
        slope = sigma / _spread(skew) * (1 - 2 * skew * pt.minimum(z, 0))
        density = -0.5 * (z**2 + math.log(2 * math.pi)) - pt.log(slope)
        return check_parameters(density, sigma > 0, skew >= 0, msg="sigma > 0, skew >= 0")

    @staticmethod
    def logcdf(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return pm.logcdf(pm.Normal.dist(), LeftSkewedRV.to_normal(value, mu, sigma, skew))

    @staticmethod
    def icdf(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return LeftSkewedRV.from_normal(pm.icdf(pm.Normal.dist(), value), mu, sigma, skew)


class RightSkewed(LeftSkewed):
    rv_type = RightSkewedRV
    rv_op = RightSkewedRV.rv_op

    @staticmethod
    def logp(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return LeftSkewed.logp(-value, -mu, sigma, skew)

    @staticmethod
    def logcdf(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return pm.logcdf(pm.Normal.dist(), RightSkewedRV.to_normal(value, mu, sigma, skew))

    @staticmethod
    def icdf(value: Any, mu: Any, sigma: Any, skew: Any) -> Any:
        return RightSkewedRV.from_normal(pm.icdf(pm.Normal.dist(), value), mu, sigma, skew)


def _spread(skew: Any) -> Any:
    """The standard deviation of the bent normal, whose mean is ``-skew / 2``."""
    return pt.sqrt(1 + math.sqrt(8 / math.pi) * skew + 1.25 * skew**2)
