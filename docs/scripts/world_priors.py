"""Estimate M6's priors for long-run means and speeds from 18 countries' years to 1989.

Run as ``python -m docs.scripts.world_priors FILE``, with the macrohistory table of Jordà,
Schularick and Taylor as CSV. It prints what `esg_pymc/models/m6/world.py` holds.
"""

import sys

import numpy as np
import pandas as pd

LAST_YEAR = 1989
# The world wars, with the inflations and pegged rates that followed them.
_WARS = [*range(1914, 1925), *range(1939, 1950)]
_MIN_YEARS = 30


def estimates(table: pd.DataFrame) -> pd.DataFrame:
    """Each prior's `mean` and `sd`, in M6's monthly units, and the `countries` behind them."""
    countries = {iso: x.set_index("year").loc[:LAST_YEAR] for iso, x in table.groupby("iso")}
    found = pd.DataFrame([_in_peace(x) for x in countries.values()]).agg(["mean", "std", "count"])
    found["equity_real_mean"] = _real_equity_return(countries)
    return found.T.set_axis(["mean", "sd", "countries"], axis=1)


def _in_peace(country: pd.DataFrame) -> dict[str, float]:
    peace = ~country.index.isin(_WARS)
    inflation = np.log(country["cpi"]).diff().where(peace)
    long, short = (np.log1p(country[name] / 100).where(peace) for name in ("ltrate", "stir"))
    trend = inflation.ewm(alpha=1 - (1 - 1 / 60) ** 12, ignore_na=True).mean()
    gap = long - trend - (long - trend).mean()
    dividends = np.log(country["eq_dp"].where(peace & (country["eq_dp"] > 0)))
    return {
        "inflation_mean": inflation.mean() / 12,
        "long_rate_real_mean": (long - inflation).mean(),
        "long_rate_reversion": _monthly_speed(long, gap * (1 + (gap / 0.04) ** 2)),
        "short_rate_spread": (long - short).mean(),
        "short_rate_reversion": _monthly_speed(short, short - long),
        "log_dividend_mean": dividends.mean(),
    }


def _monthly_speed(series: pd.Series, gap: pd.Series) -> float:
    """The share of the gap that a month closes, from a regression of each year's change on it."""
    pairs = pd.concat([gap.shift(), series.diff()], axis=1).dropna().to_numpy()
    if len(pairs) < _MIN_YEARS:
        return np.nan
    return float(1 - (1 + np.polyfit(*pairs.T, 1)[0]) ** (1 / 12))


def _real_equity_return(countries: dict[str, pd.DataFrame]) -> list[float]:
    """With the wars, since losses in them are part of the return.

    Countries differ by no more than chance, so the s.d. is the error of their common mean.
    """
    returns = pd.DataFrame(
        {iso: np.log1p(x["eq_tr"]) - np.log(x["cpi"]).diff() for iso, x in countries.items()}
    )
    world = returns.mean(axis=1)
    return [returns.mean().mean() / 12, world.sem() / 12, returns.notna().any().sum()]


if __name__ == "__main__":
    print(estimates(pd.read_csv(sys.argv[1])).to_string(float_format="{:.3g}".format))
