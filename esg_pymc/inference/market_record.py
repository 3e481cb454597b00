"""The one part of a market-consistent fit: its model, its market, and draws of its parameters."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..models.consistent.driver import ERROR_FREEDOM, QuoteRows, log_error_density, spaced
from ..models.consistent.model import MarketConsistent
from ..models.market.snapshot import LABELS, Snapshot
from .record import Groups, Record, prior_groups

_DRAWS_AVERAGED = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class MarketRecord(Record):
    """It has no history. One that was given lives on in the resolved model's priors."""

    market: Snapshot

    @property
    def priced(self) -> MarketConsistent:
        """The resolved model, under its own type."""
        model: Any = self.resolved
        return model

    @functools.cached_property
    def quotes(self) -> pd.DataFrame:
        """Each option, with its volatility in the market and in the model."""
        tables, some = [], spaced(self.draws, _DRAWS_AVERAGED)
        for name, rows in self._rows.items():
            table = self.market.options[name]
            model = np.mean([rows.volatilities(p, np) for p in some], axis=0)
            found = {
                "market": table["volatility"],
                "model": model,
                "error": model - table["volatility"],
            }
            tables.append(table[LABELS[name]].assign(instruments=name, **found))
        labels = dict.fromkeys(label for name in self.market.options for label in LABELS[name])
        whole = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
        return whole.reindex(columns=["instruments", *labels, "market", "model", "error"])

    @functools.cached_property
    def _rows(self) -> dict[str, QuoteRows]:
        return {name: x.given(self.draws) for name, x in self.priced.quoted(self.market).items()}

    def stored_groups(self) -> Groups:
        observed = {
            name: table["volatility"].rename_axis(f"{name}_quote").to_xarray()
            for name, table in self.market.options.items()
        }
        return super().stored_groups() | {"observed_data": xr.Dataset(observed)}

    @functools.cached_property
    def all_groups(self) -> Groups:
        groups, rng = self.stored_groups(), np.random.default_rng(self.seed)
        densities, replicas = xr.Dataset(), xr.Dataset()
        every = spaced(self.draws, self.draw_count)
        for name, rows in self._rows.items():
            quoted = groups["observed_data"][name]
            like = quoted.expand_dims({x: self.posterior[x] for x in ("chain", "draw")})
            model = np.reshape([rows.volatilities(p, np) for p in every], like.shape)
            scale = rows.driver.own(self.draws).error.reshape(*like.shape[:2], 1)
            densities[name] = like.copy(data=log_error_density(quoted.values - model, scale, np))
            replicas[name] = like.copy(
                data=model + scale * rng.standard_t(ERROR_FREEDOM, like.shape)
            )
        groups |= {"log_likelihood": densities, "posterior_predictive": replicas}
        return groups | (prior_groups(self) if self.is_sampled else {})
