"""What the models of currencies and of links share."""

from dataclasses import dataclass

import pandas as pd

from ..core.model import Model

# Of a currency's changes, or of the periods in which an economy's shock is seen beside another's.
MIN_PERIODS = 24


@dataclass(frozen=True, kw_only=True)
class JoiningPart(Model):
    """A part of `MultiEconomy` beside its economies. Its history is made from theirs."""

    steps_per_year: int = 12  # type: ignore[misc]

    min_steps = MIN_PERIODS

    def checked(self, history: pd.DataFrame) -> pd.DataFrame:
        return history

    @property
    def unit(self) -> str:
        return "months" if self.steps_per_year == 12 else "years"
