"""Geometric decay over a number of months. For one month, the extra arithmetic drops out."""

from ...engine.deferred import pt
from ...engine.parameter import Array

# The share that a month keeps of what the model cannot match in the market's curve.
MISFIT_KEPT = 0.5 ** (1 / 12)


def later_decay(persistence: Array, months: Array) -> Array:
    """``persistence ** (months - 1)``, in a form that runs in vector lanes."""
    return pt.where(months > 1, pt.exp((months - 1) * pt.log(persistence)), 1.0)


def decayed_months(persistence: Array, months: Array) -> Array:
    """The sum over the months of a term that starts at 1 and decays."""
    later = persistence * (1 - later_decay(persistence, months)) / (1 - persistence)
    return pt.where(months > 1, pt.where(pt.lt(persistence, 1), 1 + later, months), 1.0)


def decayed(persistence: Array, months: Array) -> Array:
    return persistence * later_decay(persistence, months)
