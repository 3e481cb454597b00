"""A history as the series that a `MonthlyModel` is fitted to and starts from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...engine.filtering.data import ModelData, Start
from ...history.checks import complete_span
from ...history.growth import check_changes_vary, series_table
from ...history.regimes import has_regimes, regime_series, review_regimes
from ...series.tenors import yield_column
from ..quotes import YieldQuotes
from ..shared.clustering import MIN_MONTHS_TO_START
from .rate_scale import RateScale


@dataclass(frozen=True, kw_only=True)
class MonthlyReader:
    """The `quotes` give the starting curve, and the `fitted_quotes` the rates that are fitted."""

    name: str
    written: list[str]
    min_steps: int
    quotes: YieldQuotes
    fitted_quotes: YieldQuotes
    scale: RateScale
    cpi_seasons: tuple[float, ...] | None

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        yields, uses_regimes = self.quotes.columns(history), "regime" in self.written
        changes = [name for name in ("inflation", "equity_return") if name in self.written]
        needed = self.needed(history)
        levels = [name for name in needed if name not in (*yields, "policy_rate")]
        remedies = dict.fromkeys(
            yields * fitting, "Or leave that yield out of tenors (esg fit --tenors)."
        )
        least = self.min_steps if fitting else MIN_MONTHS_TO_START
        months = complete_span(
            history, needed, least=least, user=self.name, remedies=remedies
        ).index
        history = history.loc[months[0] : months[-1]]

        series, notes = dict(series_table(history, changes).items()), []
        if self.cpi_seasons:
            series["inflation"] -= self.seasons_of(months)
        start: dict[str, Any] = {name: float(history[name].iloc[-1]) for name in levels}
        if yields:
            zeros = self.fitted_quotes.zero_rates(quoted := history[yields].to_numpy())
            notes += self.scale.review(self.scale.rates(zeros), months)
            series |= self.quotes.series(zeros)
            start |= zip(map(yield_column, self.scale.tenors), quoted[-1], strict=True)
        start |= {name: np.asarray(values)[-1] for name, values in series.items()}
        if yields:
            start |= self.quotes.series(self.quotes.zero_rates(quoted[-1:])[0])
        if uses_regimes or has_regimes(history):
            regimes, probabilities = regime_series(history)
            series |= regimes
            if uses_regimes:
                start["regime"] = probabilities
                notes += review_regimes(history, series["regime"], self.name) if fitting else []
        made = pd.DataFrame(series, months, dtype=float)
        if fitting:
            check_changes_vary(made, self.name)
        table = pd.concat([history.drop(columns=["regime", *made], errors="ignore"), made], axis=1)
        # Inflation needs one earlier month, and its autoregression one more.
        return ModelData(table, months[0], Start(months[-1], start), tuple(notes), 2, months[2:])

    def needed(self, history: pd.DataFrame) -> list[str]:
        """The columns that it reads."""
        needed = ["cpi"] if "inflation" in self.written else []
        needed += self.quotes.columns(history)
        if "equity_return" in self.written:
            needed.append("equity_index")
        if "dividend_yield" in self.written:
            needed.append("dividend_yield")
        if "regime" in self.written and "regime" not in history:
            needed.append("policy_rate")
        return needed

    def seasons_of(self, months: pd.PeriodIndex) -> np.ndarray:
        return np.array(self.cpi_seasons)[months.month - 1]
