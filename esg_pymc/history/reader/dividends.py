"""From a year's dividends, in points of an index, to their yield."""

import pandas as pd

from ..._support.errors import InputError
from ..columns import column_or_blank
from .piece import Piece
from .spelling import option


def with_dividend_yield(
    table: pd.DataFrame, pieces: list[Piece], decisions: list[str]
) -> pd.DataFrame:
    """In place of the column `dividends`."""
    dividends, table = table["dividends"], table.drop(columns="dividends")
    source = next(piece for piece in pieces if piece.name == "dividends")
    prices = [piece for piece in pieces if piece.name == "equity_index"]
    own = next((piece for piece in prices if piece.table is source.table), None)
    index = column_or_blank(table, "equity_index")
    if "dividend_yield" in table:
        yields = dividends / (index.fillna(own.values) if own else index)
        return table.assign(dividend_yield=_extended(table, yields, source, decisions))

    drop = option("drop", "dividends")
    as_yield = option("columns", {source.reference: "dividend_yield"})
    if_yield = f" If it is a yield, give {as_yield}." if 0 < dividends.max() < 15 else ""
    if not prices:
        raise InputError(
            f"{source.origin} is an amount, which needs equity_index to become a yield. Add the "
            f"index or name its column, or give {drop}.{if_yield}"
        )
    if own and abs((ratio := (index / own.values).median()) - 1) > 0.1:
        other = next(piece for piece in prices if piece is not own)
        raise InputError(
            f"{source.origin} belongs to another index than equity_index, which is {ratio:.3g} "
            f"times {own.origin}. Give {drop}, or leave out the other index with "
            f"{option('drop', other.reference)}."
        )
    yields = dividends / index
    if (typical := yields.median()) <= 0.004 or typical >= 0.15:
        raise InputError(
            f"{source.origin} over equity_index is typically {typical:.2%}, so it is not a year's "
            f"dividends in points of that index. Leave it out with {drop}.{if_yield}"
        )
    decisions.append(f"dividend_yield is {source.origin}, a year's dividends, over equity_index.")
    return table.assign(dividend_yield=yields)


def _extended(
    table: pd.DataFrame, yields: pd.Series, source: Piece, decisions: list[str]
) -> pd.Series:
    """The table's dividend yield, continued by `yields` unless they are those of other shares."""
    given = table["dividend_yield"]
    later = yields[yields.index > given.last_valid_index()].dropna()
    if later.empty or not 0.8 < later.iloc[0] / given.dropna().iloc[-1] < 1.25:
        decisions.append(f"{source.origin} is not used, as it does not continue dividend_yield.")
        return given
    decisions.append(f"dividend_yield: {source.origin} adds {later.index[0]} to {later.index[-1]}.")
    return given.fillna(later)
