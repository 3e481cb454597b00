"""How closely a model's factors reproduce the observed yield curve (Bégin 2021, Table 2)."""

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..engine.filtering.data import BlockData, ModelData
from ..engine.filtering.predictions import predict
from ..inference.fit import Fit, record_of
from ..models.monthly.forwards import Forwards

_DRAWS_AT_ONCE = 250


def curve_errors(fit: Fit) -> pd.Series:
    """The in-sample root-mean-square error of each zero rate, averaged over the draws.

    Each month's forward rates are predicted from that month's short rate and factors.

    Parameters
    ----------
    fit
        Of a model with a `Curve`, such as M1 to M4.

    Returns
    -------
    pandas.Series
        Decimals, by tenor in years.

    Examples
    --------
    >>> round(float(esg.curve_errors(esg.published("begin-m4")).loc[10]), 4)
    0.0042
    """
    forwards, data = forwards_of(fit)
    record = record_of(fit)
    scale, block, draws = forwards.scale, BlockData([forwards], data), record.draws
    tenors, short = np.array(scale.tenors), block.observed(forwards, "transformed_short_rate")
    observed, errors = scale.past_rates(data.table)[1:, block.rows], []
    for first in range(0, record.draw_count, _DRAWS_AT_ONCE):
        some = {name: x[first : first + _DRAWS_AT_ONCE] for name, x in draws.items()}
        (spreads,) = predict(block, some, "centre").values()
        misses = scale.transform.backward(short + spreads) - observed
        of_zero_rates = (misses * np.diff(tenors)[:, None]).cumsum(axis=1) / tenors[1:, None]
        errors.append(np.sqrt((of_zero_rates**2).mean(axis=-1)))
    return pd.Series(
        np.vstack(errors).mean(axis=0), pd.Index(tenors[1:], name="tenor"), name="rmse"
    )


def forwards_of(fit: Fit) -> tuple[Forwards, ModelData]:
    """The equation of Bégin's forward rates, and the history that it was fitted to."""
    record = record_of(fit)
    for each in record.resolved.equations:
        if isinstance(each, Forwards):
            return each, record.data
    raise InputError(
        f"{fit.model.name} has no curve of Bégin's form. Give a fit of M1 to M4, or of another "
        "model with curve=esg.Curve(...)."
    )
