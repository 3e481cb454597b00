"""The data sets that come with the package."""

from importlib.resources import files

import pandas as pd

from .._support.errors import unknown_name
from .checks import checked_history

DATASETS = {
    "us_monthly": "US policy rate, prices, Treasury yields, S&P 500 and dividends",
    "us_markets": "The same, with corporate and real yields, more equities, property and wages",
    "us_annual": "US prices, wages, S&P 500, dividends and interest rates, each December",
    "simulated_north": "Simulated, not observed: an economy to try MultiEconomy on",
    "simulated_south": "Simulated, not observed: another, with its exchange rate in the first",
}


def load_dataset(name: str) -> pd.DataFrame:
    """Load a bundled history.

    Parameters
    ----------
    name
        ``"us_monthly"`` or ``"us_markets"`` (1982-09 to 2022-09), or
        ``"us_annual"`` (1871 to 2022). ``"simulated_north"`` and ``"simulated_south"`` are
        made-up economies, for trying `MultiEconomy`.

    Returns
    -------
    pandas.DataFrame
        A fresh copy, on a PeriodIndex named `date`. Rates are decimals.

    Examples
    --------
    >>> esg.load_dataset("us_annual").loc["2022", "long_rate"].round(4).item()
    0.0362
    """
    if not isinstance(name, str) or name not in DATASETS:
        raise unknown_name("data set", name, DATASETS)
    with (files(__package__) / "bundled" / f"{name}.csv").open("rb") as file:
        return checked_history(pd.read_csv(file))
