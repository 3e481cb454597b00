"""A market with its curves built and its options in one form, as a fit keeps it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.initial_curve import InitialCurve
from ...dynamics.yields import payment_terms

# The columns that tell one table's options apart.
LABELS = {
    "swaptions": ["expiry", "tenor", "strike_offset"],
    "equity_options": ["expiry", "moneyness"],
    "inflation_options": ["expiry", "kind", "strike"],
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Each table of `options` has the `volatility` that its quotes state or imply.

    Attributes
    ----------
    inflation
        The rates at which the forward price index grows, if inflation swaps are quoted.
    coupons
        How often a year a swap's fixed leg pays.
    levels
        Any of `equity_index`, `dividend_yield` and `cpi`.
    """

    date: str
    curve: InitialCurve
    inflation: InitialCurve | None = None
    coupons: int = 1
    levels: Mapping[str, float] = field(default_factory=dict)
    options: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any]) -> "Snapshot":
        return cls(
            stored["date"],
            InitialCurve.of(*stored["curve"]),
            stored["inflation"] and InitialCurve.of(*stored["inflation"]),
            stored["coupons"],
            stored["levels"],
            {name: pd.DataFrame(columns) for name, columns in stored["options"].items()},
        )

    def to_plain(self) -> dict[str, Any]:
        options = {name: table.to_dict("list") for name, table in self.options.items()}
        return {**vars(self), "options": options}

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_plain()).encode()).hexdigest()[:16]

    @property
    def real_curve(self) -> InitialCurve:
        assert self.inflation is not None
        tenors = np.union1d(self.curve.tenors, self.inflation.tenors)
        # One tenor more, so that its last forward rate is that of the two beyond both their ends.
        tenors = np.append(tenors, tenors[-1] + 1)
        logs = self.curve.log_prices(tenors) - self.inflation.log_prices(tenors)
        return InitialCurve.of(tenors, -logs / tenors)

    @property
    def dividends(self) -> float:
        """Their continuous rate."""
        return float(np.log1p(self.levels["dividend_yield"]))

    def swap(self, expiry: float, tenor: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The terms of its payments from the expiry, their values at a rate of 1, and its rate."""
        terms = payment_terms(tenor, self.coupons)
        first, *prices = self.curve.prices(expiry + np.append(0, terms))
        values = np.diff(terms, prepend=0) * prices
        return terms, values, (first - prices[-1]) / values.sum()
