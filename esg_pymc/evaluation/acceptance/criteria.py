"""Acceptance criteria, and the TOML files that hold them."""

import math
import operator
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..._support.arguments import is_number, listed
from ..._support.drafts import replacing
from ..._support.errors import InputError, about, unknown_name
from ..._support.files import PathLike
from ..._support.settings import read_settings
from .decades import LEAST_YEARS, OF_DECADES
from .migrations import migrated

SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("*.toml"))}
# A report shows these unasked. The others are examples for one market.
GENERAL = ("academy-2005", "long-run", "plausibility")
# As `years`, a set's last whole year.
LAST = "last"

# The keys that each measure needs beside `variable`. No other measure may have them.
MEASURES: dict[str, tuple[str, ...]] = {
    "mean": (),
    "sd": (),
    "quantile": ("probability",),
    "correlation": ("other",),
    "share_finite": (),
    "share_between": ("between",),
    "share_above": ("level",),
    "share_below": ("level",),
    "share_at_floor": ("within",),
    "share_inverted": ("other",),
    **{name: ("other",) if each.needs_other else () for name, each in OF_DECADES.items()},
}
# What a path can be reduced to before it is measured, and the keys that each way needs.
ALONG: dict[str, tuple[str, ...]] = {
    "lowest": (),
    "highest": (),
    "average": (),
    "geometric_average": (),
    "time_between": ("between",),
}
_OF_SINGLE_VALUES = ("share_finite", "share_at_floor", "share_inverted")
_BOUNDS = {
    "at_least": (">=", operator.ge),
    "above": (">", operator.gt),
    "at_most": ("<=", operator.le),
    "below": ("<", operator.lt),
}


@dataclass(frozen=True)
class Criterion:
    """A statistic of the scenarios, and the bounds it must keep.

    Fields are a file's keys, apart from `origin`: the file and place in which a user can correct
    it. One that a calibrated fit holds has none.
    """

    measure: str
    variable: str | list[str]
    name: str = ""
    other: str | None = None
    years: float | str | None = None
    probability: float | None = None
    between: list[float] | None = None
    within: float | None = None
    level: float | None = None
    along: str | None = None
    over_time: str | None = None
    after_years: float | None = None
    annual: bool | None = None
    only: str | None = None
    optional: bool = False
    versus_history: str | None = None
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    origin: str = field(default="", compare=False)

    @classmethod
    def from_settings(cls, entry: dict[str, Any], origin: str = "") -> "Criterion":
        return cls(**migrated(entry), origin=origin)

    def accepts(self, value: float) -> bool:
        """Whether `value` keeps every bound. NaN keeps none."""
        return all(_BOUNDS[key][1](value, bound) for key, bound in self.bounds().items())

    @property
    def is_share(self) -> bool:
        """Whether its value lies from 0 to 1."""
        of_times = self.along == "time_between" and self.measure in ("mean", "quantile")
        return (self.measure.startswith("share") or of_times) and not self.versus_history

    def limits(self) -> tuple[float, float]:
        """The lower and the upper bound, of which one may be infinite."""
        lower = [x for x in (self.at_least, self.above) if x is not None]
        upper = [x for x in (self.at_most, self.below) if x is not None]
        return max(lower, default=-math.inf), min(upper, default=math.inf)

    def bounds(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in _BOUNDS if getattr(self, key) is not None}

    def to_settings(self) -> dict[str, Any]:
        """Its keys, as a file would hold them."""
        keys = {name: x for name, x in asdict(self).items() if x != getattr(Criterion, name, None)}
        keys.pop("origin", None)
        return keys | {name: getattr(self, name) for name in migrated(keys)}

    def requirement(self) -> str:
        return ", ".join(f"{_BOUNDS[key][0]} {bound:.15g}" for key, bound in self.bounds().items())

    def title(self) -> str:
        quantile = f"{100 * self.probability:g}% " if self.probability else ""
        history = f", {self.versus_history} to history" if self.versus_history else ""
        level = "" if self.level is None else f" {self.level:g}"
        along = f", of each path's {self.along}" if self.along else ""
        over_time = f", at its {self.over_time}" if self.over_time else ""
        words = f"{quantile}{self.measure}{level}{along}{over_time}{history}"
        return self.name or words.replace("_", " ")


def shown_value(value: float, required: str, digits: int = 5) -> str:
    """`value` with enough digits to fall on its true side of each bound of a `requirement`."""
    bounds = [float(each.split()[1]) for each in required.split(", ")]
    sides = [(value < x, value > x) for x in bounds]
    texts = (f"{value + 0.0:.{count}g}" for count in range(digits, 18))
    return next(t for t in texts if [(float(t) < x, float(t) > x) for x in bounds] == sides)


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_names(value: object) -> bool:
    return _is_text(value) or (
        isinstance(value, list) and bool(value) and all(map(_is_text, value))
    )


def _is_range(value: object) -> bool:
    pair = value if isinstance(value, list) else []
    are_ends = all(is_number(x) or x in (-math.inf, math.inf) for x in pair)
    return len(pair) == 2 and are_ends and pair[0] < pair[1]


_RULES: dict[str, tuple[Any, str]] = {
    "measure": (lambda value: value in [*MEASURES], f"one of {', '.join(MEASURES)}"),
    "variable": (_is_names, "a name in quotes, or a list of names"),
    "name": (_is_text, "text in quotes"),
    "other": (_is_text, "a name in quotes"),
    "years": (
        lambda value: value == LAST or (is_number(value) and value > 0),
        f'a number above 0, or "{LAST}"',
    ),
    "probability": (lambda value: is_number(value) and 0 < value < 1, "between 0 and 1"),
    "between": (_is_range, "a lower and an upper number, such as [0.003, 0.2]"),
    "within": (lambda value: is_number(value) and value >= 0, "a number from 0 up"),
    "level": (is_number, "a number"),
    "along": (lambda value: value in [*ALONG], f"one of {', '.join(ALONG)}"),
    "over_time": (lambda value: value in ("lowest", "highest"), '"lowest" or "highest"'),
    "optional": (lambda value: isinstance(value, bool), "true or false"),
    "after_years": (lambda value: is_number(value) and value >= 0, "a number from 0 up"),
    "annual": (lambda value: isinstance(value, bool), "true or false"),
    "only": (lambda value: value in ("monthly", "annual"), '"monthly" or "annual"'),
    "versus_history": (lambda value: value in ("difference", "ratio"), '"difference" or "ratio"'),
    **dict.fromkeys(_BOUNDS, (is_number, "a number")),
}


def read_criteria(source: PathLike) -> list[Criterion]:
    """The criteria of a shipped set or of a user's file."""
    path = SHIPPED.get(str(source), Path(source).expanduser())
    if source == "martingale":
        raise InputError(
            "The martingale tests are for esg.validate and the report, on market-consistent "
            "scenarios. They have no file to copy, and nothing is calibrated to them."
        )
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown_name('set of criteria', source, SHIPPED)} Or give a TOML file.")
    settings = read_settings(path, "criteria")
    entries = settings.pop("criterion", None)
    if settings or not entries or not isinstance(entries, list):
        found = f"has the key {next(iter(settings))!r}" if settings else "has no list of criteria"
        raise InputError(f"{path} {found}. Start each criterion with the line [[criterion]].")
    criteria = []
    for number, entry in enumerate(entries, start=1):
        origin = f"{source}, criterion {number}"
        with about(origin):
            criteria.append(_criterion(entry, origin))
    return criteria


def read_sets(sources: PathLike | Iterable[PathLike]) -> dict[str, list[Criterion]]:
    """By name. A file is named without its folder, unless two would then be alike."""
    given = [str(source) for source in listed(sources)]
    names = [Path(source).name for source in given]
    return dict(
        zip(names if len({*names}) == len(names) else given, map(read_criteria, given), strict=True)
    )


def copy_criteria(name: str, path: PathLike) -> Path:
    """Copy a shipped set of acceptance criteria to a new file, to edit and pass to `validate`.

    Parameters
    ----------
    name : {"plausibility", "long-run", "academy-2005", "treasury-example"}
    path : str or path
        An existing file is refused, since it may hold earlier edits.

    Examples
    --------
    >>> table = esg.validate(scenarios, esg.copy_criteria("plausibility", "mine.toml"), history)
    """
    if name not in SHIPPED:
        raise unknown_name("set of criteria", name, SHIPPED)
    target = Path(path).expanduser()
    if target.exists():
        raise InputError(f"{target} exists and may hold your edits. Give a new name.")
    with replacing(target) as draft:
        draft.write_bytes(SHIPPED[name].read_bytes())
    return target


def _criterion(entry: object, origin: str) -> Criterion:
    if not isinstance(entry, dict):
        raise InputError(f"{entry!r} is not a table of keys. Start it with [[criterion]].")
    for key, value in entry.items():
        if key not in _RULES:
            raise unknown_name("key", key, _RULES)
        is_valid, expected = _RULES[key]
        if not is_valid(value):
            raise InputError(f"{key} must be {expected}, not {value!r}.")
    own_keys = (*MEASURES.get(entry.get("measure", ""), ()), *ALONG.get(entry.get("along", ""), ()))
    has_horizon = entry.get("measure") in ("quantile", *OF_DECADES) or "along" in entry
    needed = ["measure", "variable", *own_keys] + (["years"] if has_horizon else [])
    if missing := [key for key in needed if key not in entry]:
        raise InputError(f"{missing[0]} is missing. Add it.")
    if unused := (entry.keys() & set().union(*MEASURES.values())) - set(own_keys):
        raise InputError(f"{min(unused)} has no meaning for {entry['measure']}. Remove it.")

    criterion = Criterion.from_settings(entry, origin)
    _check_decades(criterion)
    _check_along(criterion)
    _check_over_time(criterion)
    _check_window(criterion)
    return _with_sound_bounds(criterion)


def _check_decades(criterion: Criterion) -> None:
    if criterion.measure not in OF_DECADES:
        return
    if criterion.years not in range(LEAST_YEARS, 1000):
        raise InputError(
            f"{criterion.measure} needs whole years, from {LEAST_YEARS} up. Set years."
        )
    for key in ("along", "annual", "versus_history"):
        if getattr(criterion, key) is not None:
            raise InputError(f"{key} has no meaning for {criterion.measure}. Remove it.")


def _check_along(criterion: Criterion) -> None:
    if criterion.along is None:
        return
    is_twice_between = (criterion.measure, criterion.along) == ("share_between", "time_between")
    if criterion.measure in _OF_SINGLE_VALUES or is_twice_between:
        raise InputError(
            f"{criterion.measure} cannot be taken of each path's {criterion.along}. Use "
            "share_above or share_below, with a level."
        )
    if criterion.versus_history:
        raise InputError("a history is one path, so it has no figure along. Drop versus_history.")


def _check_over_time(criterion: Criterion) -> None:
    if criterion.over_time is None:
        return
    if criterion.measure != "quantile":
        raise InputError(f"over_time is for a quantile, not for {criterion.measure}. Remove it.")
    if criterion.along:
        raise InputError(
            "along leaves one figure for each path, with no time left. Drop over_time."
        )
    if criterion.versus_history:
        raise InputError("a history has no quantile at each step. Drop versus_history.")


def _check_window(criterion: Criterion) -> None:
    if criterion.after_years is None:
        return
    if not (criterion.along or criterion.over_time):
        raise InputError("after_years is where a look over time begins. Add along or over_time.")
    if criterion.years != LAST and criterion.after_years >= float(criterion.years or 0):
        raise InputError("after_years is not before years, where the look ends. Lower it.")


def _with_sound_bounds(criterion: Criterion) -> Criterion:
    limits = list(criterion.bounds().values())
    if not limits:
        raise InputError(f"there is no bound. Add one of {', '.join(_BOUNDS)}.")
    if not any(map(criterion.accepts, [-math.inf, sum(limits) / len(limits), math.inf])):
        raise InputError(f"no value is {criterion.requirement()}. Correct the bounds.")
    if criterion.along == "time_between" and not 0 <= (criterion.level or 0) <= 1:
        raise InputError("time_between is a share of the time. Write its level as 0.1 for 10%.")
    if criterion.is_share and not all(0 <= limit <= 1 for limit in limits):
        raise InputError("a share lies from 0 to 1. Write its bounds as decimals, 0.1 for 10%.")
    if criterion.versus_history and criterion.measure in ("share_finite", "share_at_floor"):
        raise InputError(
            f"{criterion.measure} has no counterpart in a history. Drop versus_history."
        )
    return criterion
