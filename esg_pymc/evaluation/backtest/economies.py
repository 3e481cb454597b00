"""The layout of a backtest of several economies, whose series are named ``<economy>_<series>``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import about
from ...models.economies.currency import RETURN
from ...models.economies.histories import checked_histories, exchange_rates, quoted_rates
from ...models.economies.multi_economy import MultiEconomy
from ...scenarios.economies.views import BASE, economy_view, flattened
from .design import Design, Subject, paths_in, subject_of


@dataclass(frozen=True)
class EconomiesDesign(Design):
    """Its history has the columns ``<economy>/<column>``, over the dates of any of them."""

    def known_at(self, origin: int, window: range) -> dict[str, pd.DataFrame]:
        known = self.history.iloc[self.first_row(window) : origin + 1]
        return {name: self.without_hindsight(x) for name, x in self.split(known).items()}

    def split(self, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        found = {}
        for name in self.short_tenors:
            own = table.filter(regex=f"^{name}/").rename(columns=lambda x: x.partition("/")[2])
            found[name] = own.loc[own.first_valid_index() : own.last_valid_index()]
        return found

    def paths_of(self, scenarios: xr.Dataset) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        # Each is read in its own terms, so any may stand as the base.
        flat = flattened(scenarios.assign_attrs({BASE: next(iter(self.short_tenors))}))
        for name, tenor in self.short_tenors.items():
            own = [x.removeprefix(f"{name}_") for x in self.observed if x.startswith(f"{name}_")]
            paths = paths_in(economy_view(flat, name), own, tenor)
            found |= {f"{name}_{series}": x for series, x in paths.items()}
        return found

    def has_drift(self, name: str) -> bool:
        """A currency's benchmark is the random walk."""
        return not name.endswith(f"_{RETURN}")


def economies_subject(models: Mapping[str, MultiEconomy], given: Any, hindsight: bool) -> Subject:
    first = next(iter(models.values()))
    for model in models.values():
        histories = checked_histories(model, given)
    rates, _ = exchange_rates(first.base, quoted_rates(histories))
    labelled = [x for x, y in histories.items() if {"regime", "policy_rate"} & set(y)]
    subjects = {}
    for name, history in histories.items():
        with about(name):
            own = {label: each.economies[name] for label, each in models.items()}
            subjects[name] = subject_of(own, history, hindsight and name in (labelled or histories))

    observed, kinds = dict[str, pd.Series](), dict[str, str]()
    for name, each in subjects.items():
        observed |= {f"{name}_{series}": x for series, x in each.observed.items()}
        kinds |= {f"{name}_{series}": kind for series, kind in each.kinds.items()}
        if name in rates:
            observed[f"{name}_{RETURN}"], kinds[f"{name}_{RETURN}"] = np.log(rates[name]), "change"
    wide = pd.concat([x.history.add_prefix(f"{name}/") for name, x in subjects.items()], axis=1)
    dates = pd.period_range(wide.index.min(), wide.index.max(), name="date")
    return Subject(
        wide.reindex(dates),
        pd.DataFrame(observed).reindex(dates),
        kinds,
        {name: each.short_tenors[""] for name, each in subjects.items()},
        min(
            *(x.last_start for x in subjects.values()),
            *(x.last_valid_index() for x in rates.values()),
        ),
    )
