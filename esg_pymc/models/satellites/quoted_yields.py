"""Yields whose quotes lag the market, as monthly averages and stale prices do.

The lag belongs to the quotes, and no investor could trade on it. So a fit learns it, and in the
future each effect that came late comes at once and in full.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Values
from ...engine.parameter import Array
from .observed import SatelliteSeries

# More momentum than this is the noise of a short history.
_MOST_MOMENTUM = 0.6


class Lag(NamedTuple):
    """`kept` is 1 in the history, and 0 in the future."""

    kept: Array

    def earlier(self, earlier: Array, now: Array) -> Array:
        """The move on which a loading on an `earlier` one acts."""
        return self.kept * earlier + (1 - self.kept) * now

    def gain(self, momentum: Array) -> Array:
        """The factor on a move that gives it all that `momentum` would have added later."""
        return 1 / (1 - (1 - self.kept) * pt.minimum(momentum, _MOST_MOMENTUM))


@dataclass(frozen=True)
class QuotedYield(SatelliteSeries):
    future_lag: ClassVar[float] = 0.0

    @property
    def known_inputs(self) -> dict[str, float]:
        return super().known_inputs | {f"{self.name}_lags": self.future_lag}

    def lag(self, given: Values) -> Lag:
        return Lag(given[f"{self.name}_lags"])

    def spans(self, known: pd.DataFrame, usable: np.ndarray) -> dict[str, pd.Series]:
        return super().spans(known, usable) | {f"{self.name}_lags": pd.Series(1.0, known.index)}
