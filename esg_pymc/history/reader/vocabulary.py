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
from typing import Any, Literal

from ...series.tenors import tenor_name, tenor_of, yield_column
from ..basis import COMPOUNDINGS, YieldBasis
from ..columns import is_known
from .options import INGREDIENTS

type Evidence = Literal["own name", "code", "name", "tenor", "price"]

_LISTED = tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_WORDS = {kind: text.replace("\n", "") for kind, text in _LISTED["words"].items()}
_ROLES = {role: re.compile(text.replace("\n", "")) for role, text in _LISTED["roles"].items()}
_CODES = [(re.compile(x), y) for codes in _LISTED["codes"].values() for x, y in codes.items()]
_NAMES = [(re.compile(pattern), entry) for pattern, entry in _LISTED["names"].items()]
_PHRASES = {kind: re.compile(rf"(?<![^\W_])(?:{text})(?![^\W_])") for kind, text in _WORDS.items()}
_FILLER = re.compile("|".join(_PHRASES[x].pattern for x in ("total", "idle", "vague", "filler")))
_TENOR = re.compile(rf"\b(\d+(?:\.\d+)?) ?(?:(?P<months>{_WORDS['months']})|{_WORDS['years']})\b")

# FRED's suffixes for a series turned into changes; only the first two can be turned back.
_TRANSFORMS = {"pch": "percent_change", "pc1": "yearly_change", "pca": "change", "chg": "change"}

TRAITS: dict[str, str] = _LISTED["traits"]


@dataclass(frozen=True)
class Meaning:
    """What a column of a file holds, and what tells so. `vocabulary.toml` explains the fields."""

    column: str
    by: Evidence = "name"
    given: bool = False  # by the user
    given_unit: str | None = None
    doubt: str = ""  # why it may be another series, and so must be asked about
    instead: str = ""  # which that may be
    unit: str | None = None
    traits: frozenset[str] = frozenset()
    quote: tuple[str, ...] = ()
    also: str = ""
    basis: YieldBasis | None = None
    lapses: tuple[tuple[str, str], ...] = ()

    @property
    def names(self) -> tuple[str, str]:
        """The series, and the column of the history that it ends up in."""
        return self.column, INGREDIENTS.get(self.column, self.column)

    @property
    def own_name(self) -> bool:
        return self.by == "own name"

    @property
    def is_change(self) -> bool:
        return str(self.given_unit or self.unit).endswith("change")

    @property
    def drawbacks(self) -> str:
        return " and ".join(text for trait, text in TRAITS.items() if trait in self.traits)


def words(text: str) -> str:
    """Lower-case words and numbers, parted by single spaces."""
    return " ".join(re.findall(r"\d+\.\d+[^\W_]*|[^\W_]+", text.casefold()))


def mention(kind: str, text: str) -> str:
    """The first word of a kind, such as "forward", that lower-case `text` has; or else ""."""
    match = _PHRASES[kind].search(text) if kind in _PHRASES else None
    return match[0] if match else ""


def is_just(kind: str, text: str) -> bool:
    return _PHRASES[kind].fullmatch(words(text)) is not None


def is_filler(text: str) -> bool:
    """Whether it has no words but those that could stand beside any series."""
    return not _FILLER.sub("", words(text)).strip()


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
            return {x: _meaning(entry, {}, "code") for x, entry in table.items() if x != "needs"}
    return {}


def by_own_name(text: str) -> Meaning | None:
    name = re.sub(r"[\s-]+", "_", text.strip().casefold())
    for curve in ("yield", "real_yield"):
        if tenor := tenor_of(name, curve):
            return Meaning(tenor_name(curve, tenor), "own name")
    return Meaning(name, "own name") if is_known(name) or name in INGREDIENTS else None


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
    if not (tenor := _TENOR.search(name)) or not float(tenor[1]):
        return _looked_up(_NAMES, name, "name")
    rest = unknown = name.replace(tenor[0], "")
    for kind in (*reversed(COMPOUNDINGS), "discount", "real", "zero", "bill", "yield"):
        unknown = _PHRASES[kind].sub("", unknown)
    if unknown.strip():
        return None
    years = float(tenor[1]) / (12 if tenor["months"] else 1)
    months = round(12 * years)  # 0.0833 years is meant to be a month
    column = yield_column(months / 12 if months and abs(12 * years - months) < 0.05 else years)
    return Meaning(
        f"real_{column}" if mention("real", rest) else column,
        "name" if rest.strip() else "tenor",
        traits=frozenset(["bill"] if mention("bill", rest) else []),
    )


def basis_in(text: str) -> YieldBasis | None:
    """That of the yields which these lower-case words describe, if they say."""
    # "Semi annual" has the word "annual" too.
    compounding = next((x for x in reversed(COMPOUNDINGS) if mention(x, text)), None)
    if mention("zero", text) or compounding == "continuous":
        return YieldBasis("zero", compounding)
    return YieldBasis("par", compounding) if compounding or mention("par", text) else None


def is_bare_tenor(text: str) -> bool:
    return _TENOR.fullmatch(words(text)) is not None


def _looked_up(
    entries: list[tuple[re.Pattern[str], dict[str, Any]]], text: str, by: Evidence
) -> Meaning | None:
    for pattern, entry in entries:
        if (match := pattern.fullmatch(text)) and (found := _meaning(entry, match.groupdict(), by)):
            return found
    return None


def _meaning(entry: Mapping[str, Any], groups: Mapping[str, str], by: Evidence) -> Meaning | None:
    """None for an empty entry, a tenor of zero, or letters that are no currency."""
    fields = {name: text.replace(" ", "_") for name, text in groups.items() if text}
    lengths = {"years": 1, "months": 12, "hundredths": 100}
    tenor = sum(int(fields.get(name, 0)) / length for name, length in lengths.items())
    quote = tuple(map(_currency, entry.get("quote", "").format(**fields).split()))
    if not entry or ("{tenor}" in entry["column"] and not tenor) or not all(quote):
        return None
    return Meaning(
        entry["column"].format(tenor=tenor_name("", tenor)[1:] if tenor else "", **fields),
        by,
        unit=entry.get("unit"),
        traits=frozenset([*entry.get("traits", "").split(), *(TRAITS.keys() & fields.keys())]),
        quote=quote,
        also=entry.get("also", ""),
        basis=YieldBasis.parse(entry["basis"]) if "basis" in entry else None,
        lapses=tuple(map(tuple, entry.get("lapses", ()))),
    )


def _currency(text: str) -> str:
    known = _LISTED["currencies"].items()
    return next((x for x, names in known if re.fullmatch(f"{x.lower()}|{names}", words(text))), "")
