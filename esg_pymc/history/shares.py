"""Share prices and dividend yields, from whichever of them and a total return index there are."""

import pandas as pd

from .._support.errors import InputError
from .columns import column_or_blank
from .periods import count_changes, gaps_in

TOTAL_RETURN = "equity_total_return_index"


def share_prices(history: pd.DataFrame, stated_yield: float) -> pd.Series:
    """The price index. Before it begins and after it ends, total returns less dividends."""
    prices, totals = (column_or_blank(history, name) for name in ("equity_index", TOTAL_RETURN))
    if not count_changes(totals):
        return prices
    paid = column_or_blank(history, "dividend_yield").ffill().fillna(stated_yield)
    implied = totals / (1 + paid / 12).cumprod()
    if prices.isna().all():
        return implied * (totals / implied).dropna().iloc[-1]
    bases = (prices / implied).ffill().bfill()
    return prices.fillna((implied * bases).drop(gaps_in(prices)))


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
