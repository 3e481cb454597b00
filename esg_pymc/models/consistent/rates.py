"""Hull and White's two factors for the curve, with a variance that may move."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...engine.equation import Values
from ...engine.parameter import Parameter
from ...engine.priors import Prior
from ..market.snapshot import Snapshot
from ..shared.parameters import normal, positive
from .driver import Columns, RiskDriver, in_rows
from .rate_law import RateLaw
from .swaptions import swap_columns, swaption_volatilities

# Beyond this the formula for swaptions has no distribution with the model's moments.
_MOST_SKEW = 0.7


@dataclass(frozen=True)
class Rates(RiskDriver):
    """Without a `smile` the variance follows a known path, and rates are normal."""

    smile: bool

    name = "rate"
    instruments = "swaptions"

    def parameters(self) -> list[Parameter]:
        found = [
            positive("reversion", 0.03, 0.6),
            positive("reversion_gap", 0.35, 0.5),
            positive("sigma", 0.008, 0.5),
            normal("fast_loading", -0.3, 0.6),
            positive("fast_sigma", 0.004, 0.5, ends=(0,)),
            positive("variance_start", 1.0, 0.3),
            positive("variance_reversion", 0.2, 0.6),
            positive("error", 0.0002, 1.0),
        ]
        if self.smile:
            bounds: dict[str, Any] = {"lower": -_MOST_SKEW, "upper": _MOST_SKEW}
            skew = Parameter("skew", Prior("Beta", alpha=3, beta=3), initval=0.1, **bounds)
            found += [positive("variance_sigma", 0.8, 0.5), skew]
        return found

    def law_of(self, p: Values) -> RateLaw:
        return RateLaw.of(p, self.smile)

    def arranged(self, table: pd.DataFrame) -> np.ndarray:
        return in_rows(table, ["expiry", "tenor"], 3 if self.smile else 1)

    def prepared(self, quotes: Columns, market: Snapshot) -> dict[str, np.ndarray]:
        return swap_columns(quotes, market)

    def volatilities(self, p: Values, quotes: Columns, xp: Any) -> Any:
        return swaption_volatilities(self.law_of(p), quotes, xp)
