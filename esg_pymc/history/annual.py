"""An annual history from a monthly one."""

import pandas as pd

from .._support.arguments import whole_number
from .._support.errors import InputError
from .checks import checked_history, steps_per_year
from .columns import MONTHLY_ONLY, yield_tenors
from .periods import annual_frequency, month_name


def to_annual(history: pd.DataFrame, month: int = 12) -> pd.DataFrame:
    """Take a monthly history at one month of each year, for the annual models.

    Parameters
    ----------
    history
        A monthly history.
    month
        The month to keep, from 1 to 12. Wilkie uses June.

    Returns
    -------
    pandas.DataFrame
        The values in that month, not averages, on years that end in that month. Where the history
        has no `long_rate`, it is the 10-year yield, or else the longest beyond one year. Where it
        has no `short_rate`, it is the shortest yield of one year or less.

    Examples
    --------
    >>> junes = esg.to_annual(history, month=6)
    >>> len(junes)
    40
    """
    month = whole_number("month", month, 1, 12)
    history = checked_history(history)
    if steps_per_year(history) == 1:
        raise InputError("The history is already annual. Use it as it is.")
    annual = history[history.index.month == month]
    if annual.empty:
        raise InputError(
            f"The history, {history.index[0]} to {history.index[-1]}, has no {month_name(month)}. "
            "Choose another month, or give a longer history."
        )
    rates = {rate: annual[source] for rate, source in rate_sources(history).items()}
    annual = annual.assign(**rates).drop(columns=MONTHLY_ONLY, errors="ignore")
    return annual.set_axis(annual.index.asfreq(annual_frequency(month)))


def rate_sources(history: pd.DataFrame) -> dict[str, str]:
    """The yield columns that stand in for `long_rate` and `short_rate` where those are absent."""
    by_tenor = {tenor: column for column, tenor in yield_tenors(history).items()}
    sources = {}
    if by_tenor and max(by_tenor) > 1:
        sources["long_rate"] = by_tenor.get(10, by_tenor[max(by_tenor)])
    if by_tenor and min(by_tenor) <= 1:
        sources["short_rate"] = by_tenor[min(by_tenor)]
    return {rate: column for rate, column in sources.items() if rate not in history.columns}
