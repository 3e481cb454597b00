"""Dates in any usual spelling. What one cell leaves open, the whole column settles."""

import contextlib
import datetime
import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from babel.dates import get_month_names

from ..._support.errors import InputError

# Not Croatian, whose months have the names of other months in Czech and Polish.
_LANGUAGES = "bg ca cs da de de_AT el es et fi fr hu is it lt lv nb nl pl pt ro ru sk sl sv tr uk"
_IDLE_WORD = re.compile(
    r"st|nd|rd|th|er|of|de|m|[年月日]|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
)
_TIME = re.compile(r"[ t,]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d\d)?$")
_NUMBER = re.compile(r"[-+]?(\d*[.,\xa0\u202f])?\d+")
_GROUPED_YEAR = re.compile(r"(?:1[.,\xa0\u202f][6-9]|2[.,\xa0\u202f][01])\d\d")  # as in 1,982
_PUNCTUATION = re.compile(r"\w[\w ,./:'-]*")

# The shapes of date that each order of year, quarter, month and day can have. Y is four digits,
# n one or two, M a month's name and Q the letter.
_SHAPES = {"dmy": "nMY nMn nnY nnn", "mdy": "MnY Mnn nnY nnn", "ymd": "Ynn YMn nMn nnn"}
_SHAPES |= {"ym": "Yn YM nM", "my": "nY MY Mn", "yq": "YQn", "qy": "QnY nQY", "y": "Y"}
_READINGS = {
    shape: [order for order, its in _SHAPES.items() if shape in its.split()]
    for shape in " ".join(_SHAPES.values()).split()
}
# The year before the first of each Japanese era, by its initial and its name.
_ERAS = {"t|大正": 1911, "s|昭和": 1925, "h|平成": 1988, "r|令和": 2018}
_ERA_DATE = re.compile(rf"({'|'.join(_ERAS)}) ?(\d\d?|元)(?=[./]\d\d?[./]\d|年)")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

type Place = Callable[[int], str]  # where the user will find a row
type _Spelling = tuple[str, tuple[int, ...]]  # a date's shape and its numbers


@dataclass(frozen=True)
class Dates:
    """A column of dates. A month, quarter or year stands at its last day."""

    days: pd.DatetimeIndex
    precision: np.ndarray  # for each date, "d", "m", "q" or "y"
    remarks: tuple[str, ...] = ()  # what was settled from evidence
    doubt: str = ""  # why day and month could be the other way round


def looks_like_date(text: str) -> bool:
    """Whether `text` has the shape of a date, even an impossible one such as 31 February."""
    if not is_plain_number(text):
        return _spell(text) is not None
    if _GROUPED_YEAR.fullmatch(text):
        return True
    year, serial, packed = r"[12]\d{3}([.,]\d+)?", r"[1-7]\d{4}([.,]\d+)?", r"[12]\d{5}(\d\d)?"
    return bool(re.fullmatch(rf"{year}|{serial}|{packed}|(0?[1-9]|1[0-2])\.[12]\d{{3}}", text))


def is_plain_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def day_of_number(number: int) -> str:
    """As spreadsheets count days."""
    return str(datetime.date(1899, 12, 30) + datetime.timedelta(number))


def month_or_quarter(text: str, numbered: bool) -> str | None:
    """A lower-case header such as "sept." or "qtr3" as it follows a year: 09 or Q3."""
    if quarter := re.fullmatch(r"(?:q|qtr|quarter) ?0?([1-4])", text):
        return f"Q{quarter[1]}"
    if number := re.fullmatch(
        rf"(?:m|(?=\d+月){'|' if numbered else ''})(0?[1-9]|1[0-2])月?", text
    ):
        return f"{int(number[1]):02}"
    month = _month_named(_unaccented(text).rstrip("."))
    return f"{month:02}" if month else None


def same_dates(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether two columns spell the same dates, or one names the periods of the other's."""
    for day_first in (None, True, False):
        with contextlib.suppress(InputError):
            one, other = (read_dates(texts, str, day_first) for texts in (first, second))
            pairs = zip(one.precision, other.precision, strict=True)
            coarser = np.array([max(pair, key="dmqy".index).upper() for pair in pairs])
            rows = {str(unit): coarser == unit for unit in set(coarser)}
            same = (one.days.to_period(x)[y] == other.days.to_period(x)[y] for x, y in rows.items())
            if all(each.all() for each in same):
                return True
    return first == second


def read_dates(texts: Sequence[str], place: Place, day_first: bool | None) -> Dates:
    spellings, remarks = [], list[str]()
    for row, text in enumerate(_respell_numbers(texts, remarks.append)):
        if (spelling := _spell(text)) is None:
            raise _not_a_date(place(row), texts[row])
        spellings.append(spelling)

    shapes = {shape for shape, _ in spellings}
    possible = {x for shape in shapes if len(_READINGS[shape]) > 1 for x in _READINGS[shape]}
    orders = [order for order in _ORDERS if order in possible] or ["ymd"]
    if day_first is not None and "mdy" in possible:
        orders = ["dmy" if day_first else "mdy"]
    elif day_first and "dmy" in possible:
        orders = ["dmy"]
    readings = {order: _read_as(order, spellings) for order in orders}
    # 18 Dec 25 is seldom in 2018, even if a list of changes is then more evenly spaced.
    if any(in_order(x.days) for order, x in readings.items() if order != "ymd"):
        readings.pop("ymd", None)

    nearest = min(readings.values(), key=lambda dates: dates.days.isna().sum())
    if nearest.days.hasnans:
        row = int(nearest.days.isna().argmax())
        raise _not_a_date(place(row), texts[row])
    (order, *rivals), evidence = _best_orders({k: v.days for k, v in readings.items()})
    dates = readings[order]
    if rivals:
        row = int((dates.days != readings[rivals[0]].days).argmax())
        either = " or ".join(f"{readings[x].days[row]:%d %B %Y}" for x in (order, rivals[0]))
        return replace(dates, doubt=f"{place(row)}: the date {texts[row]!r} could be {either}.")

    if len(shapes) > 1 and set(dates.precision) == {"d"}:
        _check_mixture(dates.days, texts, place)
    if "mdy" in possible and day_first is None:
        remarks.append(f"dates are {_ORDERS[order]}, as {evidence}.")
    if any("Y" not in shape for shape in shapes):
        years = dates.days.year
        remarks.append(f"two-digit years are read as {years.min()} to {years.max()}.")
    return replace(dates, remarks=tuple(remarks))


def _not_a_date(place: str, text: str) -> InputError:
    return InputError(
        f"{place}: {text!r} is not a date, or not in the order of the other dates. "
        "Correct it; 2020-01-31 is always understood."
    )


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", text))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _month_named(word: str) -> int | None:
    word = "mar" if word == "mrz" else word  # as a German spreadsheet shortens it
    return _months_in("en").get(word) or (_months_in(_LANGUAGES).get(word) if word[2:] else None)


@functools.cache
def _months_in(languages: str) -> dict[str, int]:
    """Each month's names and their first three or four letters, unless two months share them."""
    months = defaultdict(set)
    for form in product(("wide", "abbreviated"), ("format", "stand-alone"), languages.split()):
        for month, name in get_month_names(*form).items():  # type: ignore[arg-type]
            word = _unaccented(name.lower()).split()[-1].rstrip(".")
            for length in (3, 4, None):
                months[word[:length]].add(month)
    return {word: found.pop() for word, found in months.items() if len(found) == 1}


@functools.lru_cache(maxsize=4096)  # a long table repeats each date
def _spell(text: str) -> _Spelling | None:
    text = re.sub(r" \[yr\d{4}\]$", "", _unaccented(text.lower()))  # as the World Bank adds
    if era := _ERA_DATE.match(text):
        before = next(year for names, year in _ERAS.items() if era[1] in names.split("|"))
        text = f"{before + int(era[2].replace('元', '1'))}{text[era.end() :]}"
    text = _TIME.sub("", text) if len(text) < 60 else ""
    is_range = re.search(r"\d-\d+[.,]\d|\d[.,]\d+-\d", text)  # of rates, such as 0-0.25
    if is_range or not (_PUNCTUATION.fullmatch(text) and re.search(r"\d", text)):
        return None
    shape, numbers = "", []
    for token in re.findall(r"[0-9]+|[^\W0-9_]+", text):
        if token.isdecimal() and len(token) in (1, 2, 4):
            shape += "Y" if len(token) == 4 else "n"
            numbers.append(int(token))
        elif token == "q":
            shape += "Q"
        elif not _IDLE_WORD.fullmatch(token):
            if not (month := _month_named(token)):
                return None
            shape += "M"
            numbers.append(month)
    return (shape, tuple(numbers)) if shape in _READINGS else None


def _respell_numbers(texts: Sequence[str], decide: Callable[[str], None]) -> Sequence[str]:
    """Spell out dates written as one number: 20200131, 43861, 1871.1 or 1871.79."""
    texts = [text[0] + text[2:] if _GROUPED_YEAR.fullmatch(text) else text for text in texts]
    plain = [text for text in texts if is_plain_number(text)]
    numbers = np.array([float(re.sub(r"\D", ".", text)) for text in plain])
    if not plain or numbers.max() < 13:  # 09.1982 needs no help
        return texts
    if numbers.max() >= 100_000:
        spelled = [re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2-\3", text) for text in plain]
    elif numbers.max() >= 3000:
        spelled = [day_of_number(int(number)) for number in numbers]
        decide(f"dates are spreadsheet day numbers, so {plain[0]} is {spelled[0]}.")
    elif (numbers % 1 == 0).all():
        spelled = [f"{number:.0f}" for number in numbers]
    else:
        months = _months_after_point(plain, numbers)
        spelled = [f"{int(year)}-{month:02}" for year, month in zip(numbers, months, strict=True)]
        example = months.index(10) if 10 in months else 0
        decide(f"dates are years with decimals, so {plain[example]} is {spelled[example]}.")
    respelled = dict(zip(plain, spelled, strict=True))
    return [respelled.get(text, text) for text in texts]


def _months_after_point(texts: list[str], numbers: np.ndarray) -> list[int]:
    """The months of 1871.01 … 1871.1 (Shiller), 1871.1 … 1871.10, or 1871.04 … 1871.79.

    The reading that gives the most consecutive months wins. A month that fits none is 0.
    """
    fractions = numbers % 1
    digits = np.array([float(re.split("[.,]", f"{text}.0")[1]) for text in texts])
    readings = [np.round(fractions * 100, 6), digits, np.floor(fractions * 12 + 0.05) + 1]
    valid = [np.where(np.isin(months, range(1, 13)), months, 0) for months in readings]
    scores = [np.sum((np.abs(np.diff(numbers // 1 * 12 + x)) == 1) & (x[1:] > 0)) for x in valid]
    # Unless the months are consecutive, only Shiller's way is trusted.
    best = np.argmax(scores) if max(scores) >= 0.8 * (len(texts) - 1) else 0
    return valid[best].astype(int).tolist()


def _read_as(order: str, spellings: list[_Spelling]) -> Dates:
    """The dates if those that can be are read in `order`, with NaT for impossible ones."""
    fields = []
    for shape, numbers in spellings:
        reading = order if order in _READINGS[shape] else _READINGS[shape][0]
        fields.append(dict(zip(reading, numbers, strict=True)))
    years = np.array([field["y"] for field in fields])
    short = np.array(["Y" not in shape for shape, _ in spellings])
    if short.any():
        years[short] = _with_century(years[short])
    months = [field.get("m", 3 * field.get("q", 4)) for field in fields]
    parts = {"year": years, "month": months, "day": [field.get("d", 1) for field in fields]}
    dates = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce"))
    dates = dates.where(["d" in field for field in fields], dates + pd.offsets.MonthEnd(0))
    dates = dates.where((years >= 1000) & (years < 3000))
    precision = [next(part for part in "dmqy" if part in field) for field in fields]
    return Dates(dates, np.array(precision))


def _with_century(years: np.ndarray) -> np.ndarray:
    """Two-digit years as the latest that are not in the future, keeping the order of the rows."""
    now = datetime.date.today().year
    unwrapped = np.unwrap(years, period=100).astype(int)
    steps = np.diff(unwrapped)
    if (steps >= 0).all() or (steps <= 0).all():  # in order, so it may span over a century
        return unwrapped + (now - unwrapped.max()) // 100 * 100
    return now - (now - years) % 100


def in_order(days: pd.DatetimeIndex) -> bool:
    return days.is_monotonic_increasing or days.is_monotonic_decreasing


def _evenly_spaced(days: pd.DatetimeIndex) -> bool:
    steps = np.diff(days.unique().sort_values())
    return len(steps) > 0 and bool(steps.max() <= 10 * np.median(steps))


def _best_orders(readings: dict[str, pd.DatetimeIndex]) -> tuple[list[str], str]:
    """The orders of day, month and year that fit the column, and the evidence for them."""
    tests: dict[str, Callable[[pd.DatetimeIndex], bool]] = {
        "no other order makes them all valid": lambda days: not days.hasnans,
        "no other order puts the rows in sequence": in_order,
        "no other order spaces them evenly": _evenly_spaced,
    }
    for evidence, passes in tests.items():
        readings = {order: days for order, days in readings.items() if passes(days)} or readings
        (order, days), *others = readings.items()
        if not others:
            return [order], evidence
    rivals = [name for name, other in others if name != "ymd" and not other.equals(days)]
    return [order, *rivals], "no usual order gives other dates"


def _check_mixture(days: pd.DatetimeIndex, texts: Sequence[str], place: Place) -> None:
    """A spreadsheet in another locale converts 01/02 wrongly and leaves 13/02 as text."""
    if not in_order(days):
        steps = np.sign(np.diff(days.asi8))
        row = int(np.argmax(steps == (-1 if steps.sum() >= 0 else 1))) + 1
        raise InputError(
            f"{place(row)}: the dates are spelled in more than one way and are out of order at "
            f"{texts[row]!r}, so day and month may have been swapped in some. "
            "Go back to the original download, or write them all as 2020-01-31."
        )
