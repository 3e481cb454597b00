"""The choices for a monthly model's rates whose equations depend on its tenors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..._support.arguments import whole_number
from ...engine.equation import Equation
from ...engine.specification import Specification
from .bends import Bends
from .forwards import FACTORS, Factors, Forwards
from .long_rate import CurveLevel
from .rate_scale import RateScale
from .shape import CurveFromShape


class CurveChoice(Specification, ABC):
    @property
    @abstractmethod
    def min_tenors(self) -> int:
        """How many yields it needs, the short rate included."""

    @abstractmethod
    def equations(self, scale: RateScale) -> list[Equation]: ...


@dataclass(frozen=True)
class Curve(CurveChoice):
    """Forward rates as the short rate, a spread, loadings on factors and a fresh error each month.

    Parameters
    ----------
    factors
        0 for none, 1 for the slope, 2 for the slope and the curvature.

    Examples
    --------
    >>> model = esg.M1(curve=esg.Curve(factors=2))
    """

    factors: int = 2

    def __post_init__(self) -> None:
        self._set(factors=whole_number("factors", self.factors, 0, len(FACTORS)))

    @property
    def min_tenors(self) -> int:
        return 2 + self.factors

    def equations(self, scale: RateScale) -> list[Equation]:
        names = FACTORS[: self.factors]
        return [*([Factors(scale, names)] if names else []), Forwards(scale, names)]


@dataclass(frozen=True)
class PersistentCurve(CurveChoice):
    """M5's curve: a long rate tied to inflation, and persistent bends at the tenors before it."""

    min_tenors = 3

    def equations(self, scale: RateScale) -> list[Equation]:
        return [CurveLevel(scale), Bends(scale), CurveFromShape(scale)]


@dataclass(frozen=True)
class CurveLedShortRate(Specification):
    """M5's short rate, which reads the long rate and bends of M5's curve and so needs that too."""
