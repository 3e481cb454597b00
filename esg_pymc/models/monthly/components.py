"""The interchangeable pieces of a monthly model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ...dynamics.rates import RateTransform
from ..block import Block
from ..specification import Specification


@dataclass(frozen=True)
class Setting:
    """What the pieces of one model share: the tenors, the short rate's first, and the transform."""

    tenors: tuple[float, ...]
    transform: RateTransform


@dataclass(frozen=True)
class Process(Specification):
    """How one of inflation, the short rate, the dividend yield and equity returns moves.

    The first three are autoregressions of order one whose shocks are correlated. Equity returns
    are the short rate, a mean and an independent shock.

    Parameters
    ----------
    mean
        ``"constant"``, or ``"regime"`` for a long-run mean in each regime of monetary policy.
    variance
        ``"constant"``, ``"regime"``, or ``"garch"`` for the NGARCH recursion.
    """

    mean: str = "constant"
    variance: str = "constant"

    def __post_init__(self) -> None:
        self._check_choice("mean", "constant", "regime")
        self._check_choice("variance", "constant", "regime", "garch")

    @property
    def uses_regimes(self) -> bool:
        return "regime" in (self.mean, self.variance)


class Component(Specification, ABC):
    """A piece with blocks of its own, which fills one `slot` of a monthly model."""

    slot: ClassVar[str]
    uses_regimes: ClassVar[bool] = False
    # How much history its moving averages need, to forget where they began.
    memory_months: ClassVar[int] = 0

    @abstractmethod
    def blocks(self, setting: Setting) -> list[Block]: ...

    def least_tenors(self) -> int:
        """How many yields it needs, the short rate included."""
        return 1
