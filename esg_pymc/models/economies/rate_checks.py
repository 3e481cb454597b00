"""Whether a history of exchange rates shows how a floating currency moves."""

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from .parts import MIN_PERIODS

# A spell of so many steps, by steps a year, is a peg if it moves less than this share of the usual.
_PEG_STEPS, _PEG_SHARE = {12: 12, 1: 5}, 0.15
_LARGEST_FACTOR = 3
# By steps a year, spells of so many steps, and the range of the log rate that makes each a band.
_BANDS = {12: ((24, 0.025), (60, 0.05)), 1: ((5, 0.025), (10, 0.05))}
# Monthly changes have an autocorrelation of 0.25 if averaged, and 0.7 if interpolated by quarter.
_INTERPOLATED = 0.6
# A trend is plain if it is so many standard deviations of a random walk's, and prices part so fast.
_PLAIN_TREND, _PLAIN_GAP = 3, 0.02


def review_rates(rates: pd.Series, steps_per_year: int) -> list[str]:
    """Notes on them. It raises if they cannot be fitted."""
    changes, unit = np.log(rates).diff(), "months" if steps_per_year == 12 else "years"
    if (count := changes.count()) < MIN_PERIODS:
        is_sparse = rates.count() > MIN_PERIODS
        remedy = (
            f"values for consecutive {unit}" if is_sparse else "histories that overlap for longer"
        )
        raise InputError(
            f"exchange_rate has {count} changes from one period to the next while this economy "
            f"and the base both have data, and needs {MIN_PERIODS}. Give {remedy}."
        )
    if changes.abs().max() > np.log(_LARGEST_FACTOR):
        period = changes.abs().idxmax()
        raise InputError(
            f"exchange_rate goes from {rates[period - 1]:.4g} to {rates[period]:.4g} in {period}. "
            "Put all of it in the same units, or leave the earlier dates blank."
        )
    _check_floats(changes.dropna(), _PEG_STEPS[steps_per_year])
    _check_leaves_band(rates, steps_per_year)
    if steps_per_year == 12 and changes.autocorr() > _INTERPOLATED:
        raise InputError(
            "exchange_rate moves as smoothly as interpolated values or a crawling peg do, so the "
            "currency would seem far safer than it is. Give each month's closing rate, from the "
            "years in which it floats."
        )
    if changes.autocorr() > max(0.2, 3 / np.sqrt(count)):
        return [
            "exchange_rate moves as smoothly as averages do, so the "
            "currency will seem safer than it is. Give end-of-period values if you can."
        ]
    return []


def check_way_round(rates: pd.Series, prices: pd.Series, steps_per_year: int) -> None:
    """Refuse rates that run against `prices`, the log of the base's over the economy's own.

    Over the years a currency loses about what its prices gain on the base's. Real rates wander
    far, though, so the trend must be beyond chance, and must mostly go once the rate is inverted.
    """
    logs = np.log(rates).dropna()
    first, last = logs.index[[0, -1]]
    move, gap, steps = logs[last] - logs[first], prices[last] - prices[first], (last - first).n
    chance = np.log(rates).diff().std() * np.sqrt(steps)
    is_plain = abs(move - gap) > _PLAIN_TREND * chance
    is_plain &= abs(gap) > _PLAIN_GAP * steps / steps_per_year
    if is_plain and abs(move + gap) < abs(move - gap) / 2:
        raise InputError(
            f"exchange_rate looks upside down. From {first} to {last} it is multiplied by "
            f"{np.exp(move):.3g}, where the two economies' inflation would multiply it by "
            f"{np.exp(gap):.3g}. Give the price of one unit of this economy's currency in the "
            "base's, which is 1 over these values. If they are right, give a longer history, or "
            "leave the years of that trend blank."
        )


def _check_leaves_band(rates: pd.Series, steps_per_year: int) -> None:
    """The model would let a managed rate wander as far as its small moves add up to."""
    for steps, width in _BANDS[steps_per_year]:
        spells = np.log(rates).rolling(steps + 1)
        ranges = spells.max() - spells.min()
        if len(ends := np.flatnonzero(ranges < width)):
            ends = ends[ends - ends[0] == np.arange(len(ends))]
            spell = rates.iloc[ends[0] - steps : ends[-1] + 1]
            raise InputError(
                f"exchange_rate stays between {spell.min():.4g} and {spell.max():.4g} from "
                f"{spell.index[0]} to {spell.index[-1]}, as under a peg with a narrow band. Leave "
                "those dates blank. If the peg still holds, say so in pegs."
            )


def _check_floats(changes: pd.Series, steps: int) -> None:
    """A still spell would draw the variance down to nearly nothing, for the future too."""
    usual = changes.abs().quantile(0.9) / 1.645
    is_still = (changes**2).rolling(steps).mean() <= (_PEG_SHARE * usual) ** 2 + 1e-16
    if is_still.any():
        ends = np.flatnonzero(is_still)
        ends = ends[ends - ends[0] == np.arange(len(ends))]
        raise InputError(
            f"exchange_rate hardly moves from {changes.index[ends[0] - steps + 1]} to "
            f"{changes.index[ends[-1]]}, as under a peg. Leave those dates blank. If the peg "
            "still holds, say so in pegs."
        )
