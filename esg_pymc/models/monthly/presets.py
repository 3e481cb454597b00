"""Bégin's (2021) four models and our own fifth, as presets of the monthly model."""

from dataclasses import dataclass

from .components import Component, Process
from .curve import Curve
from .m5.bends import PersistentCurve
from .m5.dividend import SmoothDividends
from .m5.equity import RealEquity
from .m5.inflation import DriftingInflation
from .m5.short_rate import CurveLedShortRate
from .model import MonthlyModel

_FULL = Process(mean="regime", variance="garch")


@dataclass(frozen=True, kw_only=True)
class M1(MonthlyModel):
    """Bégin's Wilkie-like model: constant means and variances, and a curve without factors."""


@dataclass(frozen=True, kw_only=True)
class M2(MonthlyModel):
    """Bégin's extended Wilkie-like model: M1 with a slope factor."""

    curve: Component = Curve(1)


@dataclass(frozen=True, kw_only=True)
class M3(MonthlyModel):
    """Bégin's Ahlgrim-like model: M2 with the mean and variance of equity by regime."""

    curve: Component = Curve(1)
    equity: Process | Component = Process(mean="regime", variance="regime")


@dataclass(frozen=True, kw_only=True)
class M4(MonthlyModel):
    """Bégin's full model: means by regime, NGARCH variances, and slope and curvature."""

    inflation: Process | Component = _FULL
    short_rate: Process | Component = _FULL
    curve: Component = Curve(2)
    dividend: Process | Component = _FULL
    equity: Process | Component = _FULL


@dataclass(frozen=True, kw_only=True)
class M5(MonthlyModel):
    """The project's own model, built to forecast and to stay plausible for decades.

    Paths start from today's curve. Rates and equity follow a drifting trend of inflation, the
    dividend yield is smooth dividends over the price, and every variance has a ceiling.
    """

    inflation: Process | Component = DriftingInflation()
    short_rate: Process | Component = CurveLedShortRate()
    curve: Component = PersistentCurve()
    dividend: Process | Component = SmoothDividends()
    equity: Process | Component = RealEquity()
