"""The section that holds the market's quotes on one date, or names their files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..._support.arguments import listed
from ..._support.errors import InputError, unknown_name, warn
from ..._support.files import PathLike
from ..._support.settings import read_settings
from ...history.basis import CURVES, PLAIN, USUAL_COMPOUNDING, YieldBasis
from ...history.columns import DESCRIPTIONS, is_known
from ...series.entries import series_value, starting_value, table
from ...series.registry import IN_HISTORIES, Registry
from ...series.tenors import tenor_of, yield_column
from ..quotes import YieldQuotes
from .extrapolation import FLAT, checked_extrapolation, extrapolated

type MarketLike = Mapping[str, Any] | PathLike | list[PathLike]

_LONGEST_TENOR = 100
_READING_OPTIONS = (
    *("columns", "drop", "where", "units", "day_first"),
    *("decimal", "encoding", "sheet", "prefer_first", "time_zone"),
)
TABLES = ("swaptions", "equity_options", "inflation_swaps", "inflation_options")
_KEYS = (
    *("date", "file", "curve", "compounding", "country", "extrapolation"),
    *TABLES,
    *_READING_OPTIONS,
)
# Scenarios hold each tenor that is quoted, so a curve that has every year is thinned to these.
_SHOWN_YEARS = (*range(1, 11), 12, 15, 20, 25, 30, 40, 50, 60, 80, 100)
# A market of our own making, for the manual and for trying things out.
EXAMPLE = "example"
_EXAMPLE_FILE = (
    Path(__file__).parents[2] / "history" / "bundled" / "invented_market" / "market.toml"
)


@dataclass(frozen=True)
class Market:
    """`curve` and `compounding` are those that the user or the files state.

    Its `tables` of options are as they were given. If it `goes_on`, its curve serves for any term.
    """

    date: str
    quotes: dict[str, Any]
    curve: str | None = None
    compounding: str | None = None
    tables: Mapping[str, Any] = field(default_factory=dict, compare=False)
    goes_on: bool = False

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
    """A TOML file holds the section, under its heading or alone."""
    if isinstance(market, Mapping):
        return dict(market)
    files = market if isinstance(market, list | tuple) else [market]
    if len(files) != 1 or not (_is_example(files[0]) or str(files[0]).lower().endswith(".toml")):
        return {"file": market}
    path = _EXAMPLE_FILE if _is_example(files[0]) else Path(files[0]).expanduser()
    settings = read_settings(path, "market")
    if "market" in settings and (others := settings.keys() - {"market"}):
        raise InputError(
            f"{path} has the section {min(others)} beside its market. Give it as the assumptions "
            "of real-world scenarios, or keep the market in a file of its own."
        )
    return with_files_in(path.parent, table("market", settings.get("market", settings)))


def _is_example(file: object) -> bool:
    return isinstance(file, str) and file == EXAMPLE


def with_files_in(folder: Path, section: Any) -> Any:
    """A file's own paths start from its folder."""
    if not isinstance(section, Mapping):
        return section
    placed = dict(section)
    if "file" in section:
        placed["file"] = [folder / Path(x).expanduser() for x in _files(section["file"])]
    for name in section.keys() & TABLES:
        placed[name] = in_folder(folder, section[name], "file")
    if isinstance(section.get("extrapolation"), Mapping):
        placed["extrapolation"] = in_folder(folder, section["extrapolation"], "vector")
    return placed


def in_folder(folder: Path, given: Any, key: str) -> Any:
    """A path, or a table that has one under the `key`."""
    if isinstance(given, Mapping) and key in given:
        return {**given, key: in_folder(folder, given[key], "file")}
    return folder / Path(given).expanduser() if isinstance(given, str | os.PathLike) else given


def parse_market(
    given: Any, registry: Registry, shared_date: Any = None, *, every_year: bool = False
) -> Market:
    """An extrapolated curve comes as zero rates: at `every_year`, or else at the usual tenors."""
    section = table("market", given)
    stated = {_quoted_name(x, registry): y for x, y in section.items() if x not in _KEYS}
    if len(stated) < len(section.keys() - _KEYS):
        raise InputError("The market has one tenor twice, as 12m and 1y are. Keep one.")
    method = checked_extrapolation(section.get("extrapolation", FLAT))
    published = _published_curve(section, shared_date)
    date, quotes, basis = published or _quoted(
        section, registry, shared_date, bool(stated) or "vector" in method
    )
    for name in (x for x in stated if stated[x] != quotes.get(x, stated[x])):
        warn(
            f"The stated {name} of {stated[name]} replaces the file's {quotes[name]}. If it is out "
            "of date, remove it from [market]."
        )
    checked = stated if published else quotes | stated
    if refused := [x for x in checked if (tenor_of(x) or 0) > _LONGEST_TENOR]:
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
    tables = {name: section[name] for name in TABLES if section.get(name) is not None}
    goes_on = bool(published) or "extrapolation" in section
    market = Market(date, quotes, *_basis(section, basis), tables, goes_on)
    kept = [] if published else list(market.yields)
    if method["method"] != FLAT:
        market = _with_extrapolated_curve(market, method)
    elif not published:
        return market
    dropped = [x for x in market.yields if not (every_year or x in kept or x in _SHOWN_YEARS)]
    quotes = {name: x for name, x in market.quotes.items() if tenor_of(name) not in dropped}
    return replace(market, quotes=quotes)


type _Quoted = tuple[str, dict[str, Any], YieldBasis | None]


def _quoted(section: Mapping[str, Any], registry: Registry, date: Any, has_own: bool) -> _Quoted:
    # A run without a market does not load the reader.
    from ...history.market import market_day, read_market

    date, quotes, basis = section.get("date", date), dict[str, Any](), None
    options = {name: section[name] for name in _READING_OPTIONS if name in section}
    if "country" in section:
        raise InputError("The market's country is for EIOPA's workbook. Give that as its file.")
    if "file" in section:
        date, quotes, basis = read_market(_files(section["file"]), date, registry, **options)
    elif options:
        raise InputError(f"The market's {min(options)} is for reading its file. Name that too.")
    elif date is None or not has_own:
        raise InputError(
            'The market needs a date and some quotes, such as date = "2024-12-31" and '
            'yield_10y = 0.0458, or a file that has them, such as file = "curve.csv".'
        )
    return f"{market_day(date):%Y-%m-%d}", quotes, basis


def _published_curve(section: Mapping[str, Any], date: Any) -> _Quoted | None:
    """That of EIOPA's workbook, if the market's file is one."""
    from ...history.market import market_day
    from ...history.quotes.eiopa import BASIC_SHEET, is_eiopa_workbook, read_eiopa

    files = [Path(x).expanduser() for x in _files(section["file"])] if "file" in section else []
    if not any(map(is_eiopa_workbook, files)):
        return None
    basis = YieldBasis("zero", "annual")
    if len(files) > 1 or _basis(section, basis) != (basis.curve, basis.compounding):
        raise InputError(
            "EIOPA's workbook holds the whole curve, as zero rates with annual compounding. Give "
            "it as the only file, without curve or compounding, and state any other quote."
        )
    curve = read_eiopa(files[0], section.get("country"), section.get("sheet", BASIC_SHEET))
    if (date := section.get("date", date)) and f"{market_day(date):%Y-%m-%d}" != curve.date:
        raise InputError(
            f"{files[0].name} is that of {curve.date}, and the market's date is {date}. Give that "
            "date's workbook, or leave the date out."
        )
    return curve.date, {yield_column(tenor): x for tenor, x in curve.rates.items()}, basis


def _basis(section: Mapping[str, Any], of_file: YieldBasis | None) -> tuple[str | None, str | None]:
    curve, compounding = (_in_lower_case(section.get(x)) for x in ("curve", "compounding"))
    if of_file:
        curve = curve or ("zero" if compounding == "continuous" else of_file.curve)
        compounding = compounding or (of_file.compounding if curve == of_file.curve else None)
    if curve not in (None, *CURVES):
        raise unknown_name("kind of curve", curve, CURVES)
    YieldQuotes((), "annual" if compounding is None else compounding, curve == "par")
    return curve, compounding


def _with_extrapolated_curve(market: Market, method: Mapping[str, Any]) -> Market:
    if ("vector" in method) == bool(market.yields):
        raise InputError(
            "An extrapolation starts from the market's yields or from a Smith-Wilson vector. Give "
            "one of the two."
        )
    if market.yields and not (market.curve and market.compounding):
        raise InputError(
            'To extrapolate yields, say what they are, as in curve = "par" and compounding = '
            '"annual" for euro swap rates.'
        )
    curve = extrapolated(market.yields, market.basis(USUAL_COMPOUNDING), method)
    quotes = {name: x for name, x in market.quotes.items() if not tenor_of(name)}
    quotes |= dict(zip(map(yield_column, curve.tenors), curve.rates, strict=True))
    return replace(market, quotes=quotes, curve="zero", compounding="continuous")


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
