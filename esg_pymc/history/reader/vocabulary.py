"""The codes and names by which a series is recognised, as `vocabulary.toml` lists them.

A name counts only if every word of it is understood, so "10-year swap rate" and "core CPI" are
not taken for a government yield and the CPI.
"""

import functools
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib import resources
from typing import Literal

from ...series.tenors import tenor_name, tenor_of, yield_column
from ..basis import COMPOUNDINGS, YieldBasis
from ..columns import is_known
from .options import INGREDIENTS

_LISTED = tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_WORDS = {kind: text.replace("\n", "") for kind, text in _LISTED["words"].items()}
_ROLES = {role: re.compile(text.replace("\n", "")) for role, text in _LISTED["roles"].items()}
_CODES = [
    (re.compile(pattern), entry)
    for publisher in _LISTED["codes"].values()
    for pattern, entry in publisher.items()
]
_NAMES = [(re.compile(pattern), entry) for pattern, entry in _LISTED["names"].items()]
_PHRASES = {kind: re.compile(rf"(?<!\w)(?:{text})(?!\w)") for kind, text in _WORDS.items()}
_TENOR = re.compile(rf"\b(\d+(?:\.\d+)?) ?(?:(?P<months>{_WORDS['months']})|{_WORDS['years']})\b")

# FRED's suffixes for a series turned into changes; only the first two can be turned back.
_TRANSFORMS = {"pch": "percent_change", "pc1": "yearly_change", "pca": "change", "chg": "change"}

EFFECTIVE, UNADJUSTED, ZERO = (_LISTED["drawbacks"][x] for x in ("effective", "unadjusted", "zero"))


@dataclass(frozen=True)
class Meaning:
    """What a column of a file holds, and what tells so."""

    column: str
    unit: str | None = None  # the unit in which its source publishes it
    drawback: str = ""  # why another source of the same column is to be preferred
    by: Literal["name", "code", "own name"] = "name"
    given: bool = False  # by the user
    quote: tuple[str, str] | None = None  # so much of the first currency for one of the second
    also: str = ""
    basis: YieldBasis | None = None

    @property
    def names(self) -> tuple[str, str]:
        """The series, and the column of the history that it ends up in."""
        return self.column, INGREDIENTS.get(self.column, self.column)

    @property
    def own_name(self) -> bool:
        return self.by == "own name"

    @property
    def is_change(self) -> bool:
        return str(self.unit).endswith("change")


def words(text: str) -> str:
    """Lower-case words and numbers, parted by single spaces."""
    return " ".join(re.findall(r"\d+\.\d+[^\W_]*|[^\W_]+", text.casefold()))


def mentions(kind: str, text: str) -> bool:
    """Whether lower-case `text` has one of the words of a kind, such as "qualifiers"."""
    return _PHRASES[kind].search(text) is not None


@functools.lru_cache(maxsize=1024)
def role_of(heading: str) -> str:
    """What the labels under a heading such as "Series ID" give: "code", "unit" and so on."""
    spellings = [words(heading), words(heading.partition(":")[0])]  # as in "FREQ:Frequency"
    return next((role for role, x in _ROLES.items() if any(map(x.fullmatch, spellings))), "")


def sole_country(texts: Iterable[str]) -> str:
    """The pattern of the one country that the texts name, or "" if they name none or several."""
    text = " | ".join(map(words, set(texts)))
    named = [x for x in _LISTED["places"]["countries"] if re.search(rf"\b({x})\b", text)]
    return named[0] if len(named) == 1 else ""


def known_table(labels: Iterable[str]) -> dict[str, Meaning | None]:
    """The meanings of the labels of a well-known table, such as Shiller's, if this is one."""
    present = set(labels)
    for table in _LISTED["tables"].values():
        if present.issuperset(table["needs"]):
            entries = {label: entry for label, entry in table.items() if label != "needs"}
            return {label: _meaning(entry, {}, "code") for label, entry in entries.items()}
    return {}


def by_own_name(text: str) -> Meaning | None:
    name = re.sub(r"[\s-]+", "_", text.strip().casefold())
    for curve in ("yield", "real_yield"):
        if tenor := tenor_of(name, curve):
            return Meaning(tenor_name(curve, tenor), by="own name")
    return Meaning(name, by="own name") if is_known(name) or name in INGREDIENTS else None


@functools.lru_cache(maxsize=4096)
def by_code(text: str) -> Meaning | None:
    """The series of a code such as DGS10, ^GSPC, CPIAUCSL_PCH or H15/H15/RIFLGFCY10_N.B."""
    code = " ".join(re.findall(r"[^\W_]+", re.sub(r"^(\w+/){2}", "", text).casefold()))
    code = re.sub(r" \d{8}$", "", code)  # FRED's date of a vintage
    stem, _, suffix = code.rpartition(" ")
    if suffix not in _TRANSFORMS:
        return _looked_up(_CODES, code, "code")
    level = _looked_up(_CODES, stem, "code")
    return replace(level, unit=_TRANSFORMS[suffix]) if level and level.unit is None else None


def by_name(text: str, country: str = "") -> Meaning | None:
    """The series of a name such as "Bank Rate (%)" or "10 Yr", which may mention `country`."""
    name = words(text).replace("ftse 100", "ftse_100")
    name = re.sub(r"^(yield|us|uk)(?=\d)", r"\1 ", name)
    name = re.sub(rf"\b({country})\b", "", _PHRASES["idle"].sub("", name))
    name = re.sub(r"^y(\d+)$", r"\1y", words(name))
    if (tenor := _TENOR.search(name)) and float(tenor[1]):
        years = float(tenor[1]) / (12 if tenor["months"] else 1)
        return _yield(years, name.replace(tenor[0], "", 1))
    return _looked_up(_NAMES, name, "name")


def basis_in(text: str) -> YieldBasis | None:
    """That of the yields which these lower-case words describe, if they say."""
    # "Semi annual" has the word "annual" too.
    compounding = next((x for x in reversed(COMPOUNDINGS) if mentions(x, text)), None)
    if mentions("zero", text) or compounding == "continuous":
        return YieldBasis("zero", compounding)
    return YieldBasis("par", compounding) if compounding or mentions("par", text) else None


def is_total(text: str) -> bool:
    """Whether a label such as "All items" stands for the whole of an index."""
    return _PHRASES["total"].fullmatch(words(text)) is not None


def is_bare_tenor(text: str) -> bool:
    return _TENOR.fullmatch(words(text)) is not None


def _yield(years: float, rest: str) -> Meaning | None:
    unknown = rest
    for kind in (*reversed(COMPOUNDINGS), "real", "zero", "bill", "yield"):
        unknown = _PHRASES[kind].sub("", unknown)
    if unknown.strip():
        return None
    drawback = next((_LISTED["drawbacks"][x] for x in ("zero", "bill") if mentions(x, rest)), "")
    column = yield_column(_whole_months(years))
    return Meaning(
        "real_" * mentions("real", rest) + column, drawback=drawback, basis=basis_in(rest)
    )


def _whole_months(years: float) -> float:
    """A tenor such as 0.0833 years is meant to be a month."""
    months = round(12 * years)
    return months / 12 if months and abs(12 * years - months) < 0.05 else years


def _looked_up(
    entries: list[tuple[re.Pattern[str], dict[str, str]]], text: str, by: Literal["name", "code"]
) -> Meaning | None:
    for pattern, entry in entries:
        if (match := pattern.fullmatch(text)) and (found := _meaning(entry, match.groupdict(), by)):
            return found
    return None


def _meaning(
    entry: Mapping[str, str], groups: Mapping[str, str | None], by: Literal["name", "code"]
) -> Meaning | None:
    """None for an empty entry, a tenor of zero, or letters that are no currency."""
    fields = {name: text.replace(" ", "_") for name, text in groups.items() if text}
    lengths = {"years": 1, "months": 12, "hundredths": 100}
    tenor = sum(int(fields.get(name, 0)) / length for name, length in lengths.items())
    if not entry or ("{tenor}" in entry["column"] and not tenor):
        return None
    quote = [_currency(x) for x in entry.get("quote", "").format(**fields).split()]
    if not all([*quote, *(_currency(fields[x]) for x in ("first", "second") if x in fields)]):
        return None
    term = tenor_name("", tenor)[1:] if tenor else ""
    return Meaning(
        entry["column"].format(tenor=term, **fields),
        entry.get("unit"),
        _LISTED["drawbacks"].get(entry.get("drawback"), ""),
        by,
        quote=(quote[0], quote[1]) if quote else None,
        also=entry.get("also", ""),
        basis=YieldBasis.parse(entry["basis"]) if "basis" in entry else None,
    )


def _currency(text: str) -> str:
    known = _LISTED["currencies"].items()
    return next((x for x, names in known if re.fullmatch(f"{x.lower()}|{names}", words(text))), "")
