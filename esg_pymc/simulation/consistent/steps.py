"""One month of each driver. Every asset's mean return in it is exactly that of cash."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...dynamics.factor_curve import Factors, Matrix, decayed, dot, pairs, times
from ...dynamics.options import normal_share
from ...engine.formulas import arrays
from ...engine.formulas.expressions import apply, where
from ...engine.simulating.stage import Stage
from ...models.consistent.driver import MONTH, RiskDriver
from ...models.consistent.equity import PRICED_CORRELATION, HestonEquity, StatedEquity, StatedIndex
from ...models.consistent.inflation import Inflation, monthly_variance
from ...models.consistent.rate_law import LONG_TENOR, RateLaw
from ...models.consistent.rates import Rates
from ...series.tenors import tenor_name
from .month import Month
from .variance import NextVariance

NOMINAL, REAL = "zero_rate", "real_zero_rate"
TIME, DIVIDENDS = "years", "dividends"


class _RateMove(NamedTuple):
    """What other drivers need. `with_long` is each shock's covariance with the `long_shock`."""

    factors: Factors
    shocks: list[Any]
    covariance: Matrix
    long_shock: Any
    with_long: list[Any]
    cash_return: Any


def forward_name(curve: str, tenor: float) -> str:
    """Of the dated input that holds the initial curve's forward rate for that tenor."""
    return tenor_name(f"forward {curve}", tenor)


def state_name(number: int) -> str:
    return f"curve state {number}"


@functools.lru_cache(16)
def stage_of(drivers: tuple[RiskDriver, ...], tenors: tuple[float, ...]) -> Stage:
    month, (rates, *others) = Month(), drivers
    assert isinstance(rates, Rates)
    move = _rates(month, rates)
    curves, equity_shock = {NOMINAL: move.factors}, None
    for driver in others:
        if isinstance(driver, Inflation):
            curves[REAL] = _inflation(month, driver, move)
        elif isinstance(driver, StatedIndex):
            correlation = month.parameters(driver).equity_correlation
            shock = _correlated(equity_shock, correlation, month.normal(f"index {driver.name}"))
            change = move.cash_return + _lognormal(driver.volatility, shock)
            month.show(f"total_return_index_{driver.name}", arrays.exp(_total(month, change)))
        elif isinstance(driver, HestonEquity | StatedEquity):
            equity_shock = _equity(month, driver, move)
    for name, factors in curves.items():
        for tenor in tenors:
            rate = (
                month.dated(forward_name(name, tenor))
                - factors.log_price_move(tenor, arrays) / tenor
            )
            month.show(tenor_name(name, tenor), rate)
    states = [month.dated(TIME), *(x for factors in curves.values() for x in factors.flat())]
    for number, value in enumerate(states):
        month.show(state_name(number), value)
    return month.stage()


def _rates(month: Month, rates: Rates) -> _RateMove:
    law, numbers = rates.law_of(month.parameters(rates)), range(2)
    usual = [
        [
            law.covariance[i][j] * decayed(law.reversions[i] + law.reversions[j], MONTH, arrays)
            for j in numbers
        ]
        for i in numbers
    ]
    first = arrays.sqrt(usual[0][0]) * month.normal("slow rate")
    slope = usual[0][1] / usual[0][0]
    rest = arrays.sqrt(arrays.maximum(usual[1][1] - slope * usual[0][1], 0.0))
    shocks = [first, slope * first + rest * month.normal("fast rate")]
    durations = law.durations(LONG_TENOR, arrays)
    long_sd = arrays.sqrt(dot(durations, times(usual, durations)))
    long_shock = dot(durations, shocks) / long_sd

    variance = month.state(law.variance_start)
    coming = NextVariance.of(variance, law.variance_reversion, 1.0, law.variance_sigma)
    following = coming.mean
    if law.has_smile:
        following = coming.drawn(_correlated(long_shock, law.skew, month.normal("rate variance")))
    month.advance(variance, following)

    root = arrays.sqrt(variance)
    shocks, covariance = [root * x for x in shocks], [[variance * x for x in row] for row in usual]
    factors, short_rate = _curve(month, NOMINAL, law.reversions, shocks, covariance)
    month.show("short_rate", _short_rate(month.dated(forward_name(NOMINAL, MONTH)), factors))
    log_cash = _total(month, MONTH * short_rate)
    month.show("cash_index", arrays.exp(log_cash))
    month.show("deflator", arrays.exp(-log_cash))
    with_long = [root * (x / long_sd) for x in times(usual, durations)]
    return _RateMove(factors, shocks, covariance, long_shock, with_long, MONTH * short_rate)


def _curve(
    month: Month, name: str, reversions: Sequence[Any], shocks: Sequence[Any], covariance: Matrix
) -> tuple[Factors, Any]:
    """Its factors as states, and its short rate at the month's start."""
    count = len(reversions)
    states = [month.state(0.0) for _ in range(count + len(pairs(count)))]
    factors = Factors.from_flat(count, [*reversions, *states])
    moved = factors.after(MONTH, shocks, covariance, arrays).flat()[count:]
    for state, value in zip(states, moved, strict=True):
        month.advance(state, value)
    forward = month.state(month.argument(forward_name(name, MONTH)))
    month.advance(forward, month.dated(forward_name(name, MONTH)))
    return factors, _short_rate(forward, factors)


def _short_rate(forward: Any, factors: Factors) -> Any:
    return forward - factors.log_price_move(MONTH, arrays) / MONTH


def _inflation(month: Month, driver: Inflation, move: _RateMove) -> Factors:
    """The real curve has the nominal factors' shocks, and that of expected inflation reversed."""
    p = month.parameters(driver)
    sd = arrays.sqrt(monthly_variance(p, arrays))
    shock = -sd * _correlated(move.long_shock, p.rate_correlation, month.normal("inflation trend"))
    across = [-sd * p.rate_correlation * each for each in move.with_long]
    covariance = [[*row, x] for row, x in zip(move.covariance, across, strict=True)]
    reversions = [*move.factors.reversions, p.reversion]
    real, real_rate = _curve(
        month, REAL, reversions, [*move.shocks, shock], [*covariance, [*across, sd * sd]]
    )

    chance = p.jump_rate * MONTH
    has_jumped = apply("less", normal_share(month.normal("inflation jump"), arrays), chance)
    jump = where(has_jumped, p.jump_mean + p.jump_sigma * month.normal("inflation jump size"), 0.0)
    expected = arrays.log1p(chance * (arrays.exp(p.jump_mean + p.jump_sigma**2 / 2) - 1))
    noise = _lognormal(p.index_sigma, month.normal("inflation")) + jump - expected
    month.show_change("inflation", change := move.cash_return - MONTH * real_rate + noise)
    month.show("cpi", month.argument("cpi") * arrays.exp(_total(month, change)))
    return real


def _equity(month: Month, driver: HestonEquity | StatedEquity, move: _RateMove) -> Any:
    """It gives a standard normal shock, with which further indices are correlated."""
    correlation = month.argument("equity_rate_correlation")
    if isinstance(driver, StatedEquity):
        shock = _correlated(move.long_shock, correlation, month.normal("equity"))
        excess = _lognormal(driver.volatility, shock)
    else:
        excess, shock = _heston(month, driver, correlation, move.long_shock)
    total = _total(month, change := move.cash_return + excess)
    month.show("equity_total_return_index", arrays.exp(total))
    dividends = month.argument(DIVIDENDS)
    month.show_change("equity_return", change - MONTH * dividends)
    level = month.argument("equity_index")
    month.show("equity_index", level * arrays.exp(total - dividends * month.dated(TIME)))
    return shock


def _heston(
    month: Month, driver: HestonEquity, correlation: Any, long_shock: Any
) -> tuple[Any, Any]:
    """The log return over cash, and a standard shock that stands for it."""
    p, law = month.parameters(driver), driver.rates.law_of(month.parameters(driver.rates))
    loading, steady = driver.steady_risk(p, correlation, arrays)
    priced = driver.steady_risk(p, month.argument(PRICED_CORRELATION), arrays)
    # Heston's variance gives up what this draw's correlation adds, so options keep their prices.
    start, level = p.start_volatility**2, p.long_volatility**2
    added = _added_variance(law, loading - priced[0], p.variance_reversion, month.dated(TIME))
    start = arrays.maximum(start - (steady - priced[1]), start / 10)
    level = arrays.maximum(level - (steady - priced[1]) - added, level / 10)

    variance, of_variance, own = (
        month.state(start),
        month.normal("equity variance"),
        month.normal("equity"),
    )
    coming = NextVariance.of(variance, p.variance_reversion, level, p.variance_sigma)
    following = month.advance(variance, coming.drawn(of_variance))
    apart = (1 - p.skew**2) * MONTH / 2
    # The part of the return that goes with the variance's shock is read off the variance's move.
    weight = (
        p.skew / p.variance_sigma * (1 + p.variance_reversion * MONTH / 2) - p.skew**2 * MONTH / 4
    )
    unexplained = apart * (variance + following)
    excess = weight * following - coming.log_mean_exp(weight)
    excess += arrays.sqrt(unexplained) * own - unexplained / 2

    rest = arrays.sqrt(arrays.maximum(steady - loading**2, 0.0))
    steady_shock = loading * long_shock + rest * month.normal("equity steady")
    whole = arrays.sqrt(variance) * _correlated(of_variance, p.skew, own) + steady_shock
    excess += MONTH**0.5 * steady_shock - MONTH * steady / 2
    return excess, whole / arrays.sqrt(variance + steady)


def _added_variance(law: RateLaw, loading: Any, reversion: Any, time: Any) -> Any:
    """What a `loading` on rates adds to a forward price's variance, as a level to revert to."""
    ahead = [
        decayed(each, time, arrays) + arrays.exp(-each * time) / reversion
        for each in law.reversions
    ]
    return 2 * loading * dot(ahead, law.with_long_rate(arrays))


def _correlated(first: Any, correlation: Any, own: Any) -> Any:
    return correlation * first + arrays.sqrt(1 - correlation**2) * own


def _lognormal(volatility: Any, shock: Any) -> Any:
    return volatility * MONTH**0.5 * shock - volatility**2 * MONTH / 2


def _total(month: Month, change: Any) -> Any:
    """A state that adds up a change."""
    month.advance(total := month.state(0.0), total + change)
    return total
