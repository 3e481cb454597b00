"""Share prices and dividend yields, from whichever of them and a total return index there are."""

import pandas as pd

from .._errors import InputError
from .columns import column_or_blank
from .periods import count_changes

TOTAL_RETURN = "equity_total_return_index"


def share_prices(history: pd.DataFrame, stated_yield: float) -> pd.Series:
    """The price index, or else the total return index less dividends."""
    prices, totals = (column_or_blank(history, name) for name in ("equity_index", TOTAL_RETURN))
    if count_changes(prices) or not count_changes(totals):
        return prices
    paid = column_or_blank(history, "dividend_yield").ffill().fillna(stated_yield)
    prices = totals / (1 + paid / 12).cumprod()
    return prices * (totals / prices).dropna().iloc[-1]


def dividend_yields(history: pd.DataFrame) -> pd.Series:
    """The history's, or else the last year's dividends that a total return index implies."""
    if count_changes(yields := column_or_blank(history, "dividend_yield")):
        return yields
    prices, totals = (column_or_blank(history, name) for name in ("equity_index", TOTAL_RETURN))
    paid = prices.shift() * totals / totals.shift() - prices
    yields = paid.rolling(12).sum() / prices
    if (wrong := (yields <= 1e-4) | (yields > 0.5)).any():
        raise InputError(
            f"equity_index and {TOTAL_RETURN} imply a dividend yield of "
            f"{yields[wrong].iloc[0]:.2%} in {wrong.idxmax()}, so they cannot be of the same "
            "shares on the same days. Drop one of them, or give dividend_yield."
        )
    return yields
