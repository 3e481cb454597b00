"""Acceptance criteria, and the TOML files that hold them."""

import math
import operator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._arguments import is_number
from ..._drafts import replacing
from ..._errors import InputError, unknown_name
from ..._files import PathLike
from ..._settings import read_settings

SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("*.toml"))}

# The keys that each measure needs beside `variable`. No other measure may have them.
MEASURES: dict[str, tuple[str, ...]] = {
    "mean": (),
    "sd": (),
    "quantile": ("probability",),
    "correlation": ("other",),
    "share_finite": (),
    "share_between": ("between",),
    "share_at_floor": ("within",),
    "share_inverted": ("other",),
}
_BOUNDS = {
    "at_least": (">=", operator.ge),
    "above": (">", operator.gt),
    "at_most": ("<=", operator.le),
    "below": ("<", operator.lt),
}


@dataclass(frozen=True)
class Criterion:
    """A statistic of the scenarios, and the bounds it must keep. Fields are a file's keys."""

    measure: str
    variable: str | list[str]
    name: str = ""
    other: str | None = None
    years: float | None = None
    probability: float | None = None
    between: list[float] | None = None
    within: float | None = None
    annual: bool = False
    only: str | None = None
    versus_history: str | None = None
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None

    def accepts(self, value: float) -> bool:
        """Whether `value` keeps every bound. NaN keeps none."""
        return all(_BOUNDS[key][1](value, bound) for key, bound in self.bounds().items())

    def bounds(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in _BOUNDS if getattr(self, key) is not None}

    def requirement(self) -> str:
        return ", ".join(f"{_BOUNDS[key][0]} {bound:.15g}" for key, bound in self.bounds().items())

    def title(self) -> str:
        quantile = f"{100 * self.probability:g}% " if self.probability else ""
        history = f", {self.versus_history} to history" if self.versus_history else ""
        return self.name or f"{quantile}{self.measure.replace('_', ' ')}{history}"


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
    return len(pair) == 2 and all(map(is_number, pair)) and pair[0] < pair[1]


_RULES: dict[str, tuple[Any, str]] = {
    "measure": (lambda value: value in [*MEASURES], f"one of {', '.join(MEASURES)}"),
    "variable": (_is_names, "a name in quotes, or a list of names"),
    "name": (_is_text, "text in quotes"),
    "other": (_is_text, "a name in quotes"),
    "years": (lambda value: is_number(value) and value > 0, "a number above 0"),
    "probability": (lambda value: is_number(value) and 0 < value < 1, "between 0 and 1"),
    "between": (_is_range, "a lower and an upper number, such as [0.003, 0.2]"),
    "within": (lambda value: is_number(value) and value >= 0, "a number from 0 up"),
    "annual": (lambda value: isinstance(value, bool), "true or false"),
    "only": (lambda value: value in ("monthly", "annual"), '"monthly" or "annual"'),
    "versus_history": (lambda value: value in ("difference", "ratio"), '"difference" or "ratio"'),
    **dict.fromkeys(_BOUNDS, (is_number, "a number")),
}


def read_criteria(source: PathLike) -> list[Criterion]:
    """The criteria of a shipped set or of a user's file."""
    path = SHIPPED.get(str(source), Path(source).expanduser())
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown_name('set of criteria', source, SHIPPED)} Or give a TOML file.")
    settings = read_settings(path, "criteria")
    entries = settings.pop("criterion", None)
    if settings or not entries or not isinstance(entries, list):
        found = f"has the key {next(iter(settings))!r}" if settings else "has no list of criteria"
        raise InputError(f"{path} {found}. Start each criterion with the line [[criterion]].")
    criteria = []
    for number, entry in enumerate(entries, start=1):
        try:
            criteria.append(_criterion(entry))
        except InputError as error:
            raise InputError(f"{path}, criterion {number}: {error}") from None
    return criteria


def copy_criteria(name: str, path: PathLike) -> Path:
    """Copy a shipped set of acceptance criteria to a new file, to edit and pass to `validate`.

    Parameters
    ----------
    name : {"plausibility", "academy-2005"}
    path : str or path
        An existing file is refused, since it may hold earlier edits.
    """
    if name not in SHIPPED:
        raise unknown_name("set of criteria", name, SHIPPED)
    target = Path(path).expanduser()
    if target.exists():
        raise InputError(f"{target} exists and may hold your edits. Give a new name.")
    with replacing(target) as draft:
        draft.write_bytes(SHIPPED[name].read_bytes())
    return target


def _criterion(entry: object) -> Criterion:
    if not isinstance(entry, dict):
        raise InputError(f"{entry!r} is not a table of keys. Start it with [[criterion]].")
    for key, value in entry.items():
        if key not in _RULES:
            raise unknown_name("key", key, _RULES)
        is_valid, expected = _RULES[key]
        if not is_valid(value):
            raise InputError(f"{key} must be {expected}, not {value!r}.")
    own_keys = MEASURES.get(entry.get("measure", ""), ())
    needed = ["measure", "variable", *own_keys] + ["years"] * (entry.get("measure") == "quantile")
    if missing := [key for key in needed if key not in entry]:
        raise InputError(f"{missing[0]} is missing. Add it.")
    if unused := (entry.keys() & set().union(*MEASURES.values())) - set(own_keys):
        raise InputError(f"{min(unused)} has no meaning for {entry['measure']}. Remove it.")

    return _with_sound_bounds(Criterion(**entry))


def _with_sound_bounds(criterion: Criterion) -> Criterion:
    limits = list(criterion.bounds().values())
    if not limits:
        raise InputError(f"there is no bound. Add one of {', '.join(_BOUNDS)}.")
    if not any(map(criterion.accepts, [-math.inf, sum(limits) / len(limits), math.inf])):
        raise InputError(f"no value is {criterion.requirement()}. Correct the bounds.")
    is_share = criterion.measure.startswith("share") and not criterion.versus_history
    if is_share and not all(0 <= limit <= 1 for limit in limits):
        raise InputError("a share lies from 0 to 1. Write its bounds as decimals, 0.1 for 10%.")
    if criterion.versus_history and criterion.measure in ("share_finite", "share_at_floor"):
        raise InputError(
            f"{criterion.measure} has no counterpart in a history. Drop versus_history."
        )
    return criterion
