"""Bégin's (2021) four models and our own fifth, as presets of the monthly model."""

from dataclasses import dataclass

from .choices import Curve, CurveLedShortRate, PersistentCurve
from .dividends import SmoothDividends
from .equity import RealEquity
from .inflation import DriftingInflation
from .model import Choice, MonthlyModel
from .process import Process

_FULL = Process(mean="regime", variance="garch")


@dataclass(frozen=True, kw_only=True)
class M1(MonthlyModel):
    """Bégin's Wilkie-like model: constant means and variances, and a curve without factors."""


@dataclass(frozen=True, kw_only=True)
class M2(MonthlyModel):
    """Bégin's extended Wilkie-like model: M1 with a slope factor."""

    curve: Choice = Curve(1)


@dataclass(frozen=True, kw_only=True)
class M3(MonthlyModel):
    """Bégin's Ahlgrim-like model: M2 with the mean and variance of equity by regime."""

    curve: Choice = Curve(1)
    equity: Choice = Process(mean="regime", variance="regime")


@dataclass(frozen=True, kw_only=True)
class M4(MonthlyModel):
    """Bégin's full model: means by regime, NGARCH variances, and slope and curvature."""

    inflation: Choice = _FULL
    short_rate: Choice = _FULL
    curve: Choice = Curve(2)
    dividend: Choice = _FULL
    equity: Choice = _FULL


@dataclass(frozen=True, kw_only=True)
class M5(MonthlyModel):
    """The project's own model, built to forecast and to stay plausible for decades.

    Paths start from today's curve. Rates and equity follow a drifting trend of inflation, the
    dividend yield is smooth dividends over the price, and every variance has a ceiling.
    """

    inflation: Choice = DriftingInflation()
    short_rate: Choice = CurveLedShortRate()
    curve: Choice = PersistentCurve()
    dividend: Choice = SmoothDividends()
    equity: Choice = RealEquity()

    bootstrap_of_par_yields = True
