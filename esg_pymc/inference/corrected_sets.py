"""Published sets that an earlier release misread, and stored so."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..models.annual.cascades import SouthAfrica
from ..models.model import Model

# Every set that is stored in a later format was read rightly.
_LAST_AFFECTED_FORMAT = 4


def corrected(model: Model, estimates: xr.Dataset, version: int) -> tuple[Model, xr.Dataset]:
    """A published set as its paper means it.

    Release 0.1.0 paid South African cash a year late, and took the intercept of the logarithm of
    the dividend yield, in percent, for its mean.
    """
    if not isinstance(model, SouthAfrica) or version > _LAST_AFFECTED_FORMAT:
        return model, estimates
    if model.short_rate_period == "past_year":
        return model, estimates
    if model.dividend_yield == "moving_average":
        intercept = np.log(100 * estimates["dividend_yield_mean"])
        mean = np.exp(intercept / (1 - estimates["dividend_yield_ar"])) / 100
        estimates = estimates.assign(dividend_yield_mean=mean)
    return replace(model, short_rate_period="past_year", dividend_yield_form="intercept"), estimates
