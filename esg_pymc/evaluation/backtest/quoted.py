"""Yields are scored as they are quoted, so that models which read them differently compare."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from ...models.economies.any_model import AnyModel, with_economies, world_of
from ...models.model import Model
from ...models.monthly.model import MonthlyModel


def forecasting_quotes(model: AnyModel) -> AnyModel:
    """A model that is fitted to the quotes themselves also starts from them."""
    economies = dict(world_of(model).economies)
    for name, own in economies.items():
        if isinstance(own, MonthlyModel) and own.fits_quotes_as_zero_rates:
            economies[name] = replace(own, bootstrap=False)
    return with_economies(model, economies)


def as_quoted(scenarios: xr.Dataset, model: Model, steps: Sequence[int]) -> xr.Dataset:
    """One economy's set, with a bootstrapped curve as par yields at the steps that are scored."""
    if "zero_rate" in scenarios and (quotes := model.yield_quotes) and quotes.bootstrap:
        rates = scenarios["zero_rate"].values
        rates[:, list(steps)] = quotes.as_quoted(rates[:, list(steps)])
    return scenarios
