"""The section that holds the market's quotes on one date, or names their files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._support.arguments import listed
from ..._support.errors import InputError, unknown_name, warn
from ..._support.files import PathLike
from ...history.basis import CURVES, PLAIN, YieldBasis
from ...history.columns import DESCRIPTIONS, is_known
from ...models.quotes import YieldQuotes
from ...series.registry import IN_HISTORIES, Registry
from ...series.tenors import tenor_of, yield_column
from .entries import series_value, starting_value, table

type MarketLike = Mapping[str, Any] | PathLike | list[PathLike]

_LONGEST_TENOR = 100
_READING_OPTIONS = (
    *("columns", "drop", "where", "units", "day_first"),
    *("decimal", "encoding", "sheet", "prefer_first", "time_zone"),
)
_KEYS = ("date", "file", "curve", "compounding", *_READING_OPTIONS)


@dataclass(frozen=True)
class Market:
    """`curve` and `compounding` are those that the user or the files state."""

    date: str
    quotes: dict[str, Any]
    curve: str | None = None
    compounding: str | None = None

    @property
    def yields(self) -> dict[float, float]:
        """By tenor, from the shortest."""
        return dict(sorted((t, x) for name, x in self.quotes.items() if (t := tenor_of(name))))

    def basis(self, own_compounding: str) -> YieldBasis:
        """Plain yields are compounded as the model's, and are par yields unless continuously."""
        compounding = self.compounding or own_compounding
        if compounding != "continuous":
            return YieldBasis(self.curve or "par", compounding)
        return PLAIN if self.curve == "par" else YieldBasis("zero", compounding)

    def to_settings(self) -> dict[str, Any]:
        """With the quotes in place of their files."""
        stated = {"date": self.date, "curve": self.curve, "compounding": self.compounding}
        return {name: x for name, x in stated.items() if x} | self.quotes


def as_section(market: MarketLike) -> dict[str, Any]:
    return dict(market) if isinstance(market, Mapping) else {"file": market}


def with_files_in(folder: Path, section: Any) -> Any:
    """A file's own paths start from its folder."""
    if not isinstance(section, Mapping) or "file" not in section:
        return section
    return {**section, "file": [folder / Path(x).expanduser() for x in _files(section["file"])]}


def parse_market(given: Any, registry: Registry, shared_date: Any = None) -> Market:
    # A run without a market does not load the reader.
    from ...history.market import market_day, read_market

    section = table("market", given)
    stated = {_quoted_name(x, registry): y for x, y in section.items() if x not in _KEYS}
    if len(stated) < len(section.keys() - _KEYS):
        raise InputError("The market has one tenor twice, as 12m and 1y are. Keep one.")
    date, quotes = section.get("date", shared_date), dict[str, Any]()
    options = {name: section[name] for name in _READING_OPTIONS if name in section}
    basis = None
    if "file" in section:
        date, quotes, basis = read_market(_files(section["file"]), date, registry, **options)
    elif options:
        raise InputError(f"The market's {min(options)} is for reading its file. Name that too.")
    elif date is None or not stated:
        raise InputError(
            'The market needs a date and some quotes, such as date = "2024-12-31" and '
            'yield_10y = 0.0458, or a file that has them, such as file = "curve.csv".'
        )
    for name in (x for x in stated if stated[x] != quotes.get(x, stated[x])):
        warn(
            f"The stated {name} of {stated[name]} replaces the file's {quotes[name]}. If it is out "
            "of date, remove it from [market]."
        )
    if refused := [x for x in quotes | stated if (tenor_of(x) or 0) > _LONGEST_TENOR]:
        raise InputError(
            f"The market has {refused[0]}, so its tenors look like months. Write them like 3M, "
            'or head their column "Months".'
        )
    quotes = {
        name: starting_value(name, x, registry)
        if registry.get(name) and not tenor_of(name)
        else series_value(name, x, IN_HISTORIES)
        for name, x in (quotes | stated).items()
    }
    curve, compounding = (_in_lower_case(section.get(x)) for x in ("curve", "compounding"))
    if basis:
        curve = curve or ("zero" if compounding == "continuous" else basis.curve)
        compounding = compounding or (basis.compounding if curve == basis.curve else None)
    if curve not in (None, *CURVES):
        raise unknown_name("kind of curve", curve, CURVES)
    YieldQuotes((), "annual" if compounding is None else compounding, curve == "par")
    return Market(f"{market_day(date):%Y-%m-%d}", quotes, curve, compounding)


def _in_lower_case(given: Any) -> Any:
    return given.lower() if isinstance(given, str) else given


def _files(given: Any) -> list[Any]:
    files = given if isinstance(given, list | tuple) else [given]
    if not files or not all(isinstance(x, str | os.PathLike) for x in files):
        raise InputError(
            f"The market's file must be a path or a list of them, not {type(given).__name__}. "
            "Give quotes that you have in Python as a dict, with their date."
        )
    return listed(files)


def _quoted_name(name: str, registry: Registry) -> str:
    if tenor := tenor_of(name):
        return yield_column(tenor)
    if not (is_known(name) or registry.get(name)):
        known = [*_KEYS, "yield_10y", *DESCRIPTIONS, *registry.views]
        raise unknown_name("key of the market", name, dict.fromkeys(known))
    return name
