"""Yields are scored as they are quoted, so that models which read them differently compare."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ...inference.economies.record import resolved_model
from ...inference.record import Fit
from ...models.core.model import Model
from ...models.economies.multi_economy import AnyModel, MultiEconomy
from ...models.presets.monthly_model import MonthlyModel


def forecasting_quotes(model: AnyModel) -> AnyModel:
    """A model that is fitted to the quotes themselves also starts from them."""
    if isinstance(model, MultiEconomy):
        economies = {name: _starting_as_fitted(each) for name, each in model.economies.items()}
        return replace(model, economies=economies)
    return _starting_as_fitted(model)


def restate_as_quoted(scenarios: xr.Dataset, fit: Fit, steps: Sequence[int]) -> None:
    """Turn a bootstrapped curve back into par yields, in place, at the steps that are scored."""
    if "zero_rate" not in scenarios:
        return
    model, curve = resolved_model(fit), scenarios["zero_rate"]
    if isinstance(model, MultiEconomy):
        curves = [(own, curve.sel(economy=name)) for name, own in model.economies.items()]
    else:
        curves = [(model, curve)]
    for own, rates in curves:
        if (quotes := own.yield_quotes) and quotes.bootstrap and "tenor" in own.scenario_coords():
            tenors = np.isin(curve["tenor"].values.round(4), np.round(quotes.tenors, 4))
            cells = (slice(None), np.array(steps)[:, None], np.flatnonzero(tenors))
            rates.values[cells] = quotes.as_quoted(rates.values[cells])


def _starting_as_fitted(model: Model) -> Model:
    if isinstance(model, MonthlyModel) and model.fits_quotes_as_zero_rates:
        return replace(model, bootstrap=False)
    return model
