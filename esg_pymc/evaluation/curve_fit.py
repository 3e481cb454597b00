"""How closely a model's factors reproduce the observed yield curve (Bégin 2021, Table 2)."""

import numpy as np
import pandas as pd

from .._errors import InputError
from ..inference.record import Fit, check_fit
from ..models.monthly.curve import Forwards
from ..models.monthly.series import NOW, MonthlySeries
from ..models.predictions import Continuous, in_batches, predict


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
    """
    block, series = forwards_of(fit)
    tenors, transform = np.array(block.setting.tenors), series.transform
    data, short = block.observe(series).arrays, transform.forward(series.lifted[0][NOW])
    errors = []
    for _, draws in in_batches(fit._draws):
        spreads = predict(block, data, draws).of["forward_spread"]
        assert isinstance(spreads, Continuous)
        misses = transform.backward(short + spreads.mean) - series.rates[1:][NOW]
        of_zero_rates = (misses * np.diff(tenors)[:, None]).cumsum(axis=1) / tenors[1:, None]
        errors.append(np.sqrt((of_zero_rates**2).mean(axis=-1)))
    return pd.Series(
        np.vstack(errors).mean(axis=0), pd.Index(tenors[1:], name="tenor"), name="rmse"
    )


def forwards_of(fit: Fit) -> tuple[Forwards, MonthlySeries]:
    """The block of Bégin's forward rates, and the history that it was fitted to."""
    for block in check_fit(fit)._settled.blocks():
        if isinstance(block, Forwards) and isinstance(fit._series, MonthlySeries):
            return block, fit._series
    raise InputError(
        f"{fit.model.name} has no curve of Bégin's form. Give a fit of M1 to M4, or of another "
        "model with curve=esg.Curve(...)."
    )
