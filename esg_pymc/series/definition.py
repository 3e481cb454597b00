"""The declaration of a series."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from .._support.errors import InputError, unknown_name
from ..dynamics.compounding import COMPOUNDINGS
from . import units

AS_QUOTED = "as_quoted"
# For each kind, its unit, and its compounding unless it gives another.
KINDS = {
    "rate": (units.PER_YEAR, "annual"),
    "spread": (units.PER_YEAR, "none"),
    "curve": (units.PER_YEAR, "continuous"),
    "dividend_yield": (units.DIVIDEND_YIELD, "none"),
    "change": (units.LOG_CHANGE, "continuous"),
    "index": (units.INDEX, "none"),
    "accumulation": (units.ACCUMULATION, "none"),
    "category": (units.AS_IN_HISTORY, "none"),
    "level": (units.AS_IN_HISTORY, "none"),
}


@dataclass(frozen=True)
class Series:
    """A series that an equation writes, as in ``Series("credit_spread", "spread")``.

    Parameters
    ----------
    name
        Of the scenario variable and, unless it is a change, of the history's column.
    kind
        ``"rate"`` for an interest rate or ``"spread"`` for a difference of two, as decimals a
        year; ``"change"`` for the log change of an index over a step; or ``"level"`` for anything
        else, such as a rate of unemployment.
    long_name
        For figures and files. By default made from the name.
    columns
        For a change, the history's index, as in ``columns="property_index"``. Scenarios then
        continue that index too.
    compounding
        For a rate: ``"annual"`` (the default), ``"semiannual"``, ``"continuous"`` and so on, or
        ``"as_quoted"`` for that of the yields to which the model is fitted.
    positive
        Refuse a history, a starting value or a view of zero or less, and warn of such scenarios.
    details
        More attributes for its scenario variable, such as the ``"maturity"`` of a corporate yield.

    Examples
    --------
    >>> rents = esg.Series("rent_growth", "change", columns="rent_index")
    """

    name: str
    kind: str = "level"
    long_name: str = ""
    _: KW_ONLY
    columns: tuple[str, ...] = ()
    compounding: str = ""
    positive: bool = False
    labels: tuple[str, ...] = ()
    details: Mapping[str, str | float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or "/" in self.name:
            raise InputError(f"A series cannot be called {self.name!r}. Give it a plain name.")
        if self.kind not in KINDS:
            raise unknown_name(
                f"kind of {self.name}", self.kind, ("rate", "spread", "change", "level")
            )
        if self.compounding not in ("", "none", AS_QUOTED, *COMPOUNDINGS):
            raise unknown_name(f"compounding of {self.name}", self.compounding, COMPOUNDINGS)
        columns = (self.columns,) if isinstance(self.columns, str) else tuple(self.columns)
        if bool(columns) != (self.kind == "change"):
            raise InputError(
                f"Only a change has columns, and it must: {self.name} is a {self.kind} with "
                f'{len(columns)}. Write Series("property_return", "change", '
                'columns="property_index"), or name any other series as its column is named.'
            )
        for name, value in {
            "columns": columns,
            "long_name": self.long_name or self.name.replace("_", " ").capitalize(),
            "compounding": self.compounding or KINDS[self.kind][1],
            "positive": self.positive or self.kind in ("index", "dividend_yield"),
        }.items():
            object.__setattr__(self, name, value)

    @property
    def is_decimal(self) -> bool:
        """Whether it is a decimal a year, which a user might give in percent by mistake."""
        return self.kind in ("rate", "spread", "curve", "dividend_yield")

    @property
    def index(self) -> str | None:
        """The index of which it is the change."""
        return self.columns[0] if len(self.columns) == 1 else None

    @property
    def attributes(self) -> dict[str, Any]:
        """As scenario files hold them."""
        numbered = ", ".join(f"{number} {label}" for number, label in enumerate(self.labels))
        return {
            "long_name": self.long_name,
            "units": numbered or KINDS[self.kind][0].text,
            "compounding": self.compounding,
            **self.details,
        } | ({"flag_meanings": " ".join(self.labels)} if self.labels else {})
