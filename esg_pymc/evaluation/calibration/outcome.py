"""The record of a finished search: what moved, what that achieved, and what conflicts."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from ...inference.calibration import Calibration, history_record
from ...inference.diagnostics import element_names
from ...inference.economies.merging import prefixed
from ...inference.economies.record import parts_of
from ...inference.moves import moved
from ...inference.record import Fit, record_of
from ..acceptance.criteria import shown_value
from ..acceptance.observed_economies import Past
from .levers import moves_at
from .search import Point, at_limits
from .trials import SEARCH_FACTOR, Trials

_MOST_NAMED = 6


def outcome(
    fit: Fit,
    trials: Trials,
    best: Point,
    binding: np.ndarray,
    settings: dict[str, Any],
    history: Past | None,
) -> Calibration:
    before, after = (trials.estimates(x)[0] for x in (np.zeros_like(best.x), best.x))
    results = []
    for number, (check, old, new) in enumerate(zip(trials.checks, before, after, strict=True)):
        own = [aim.check == number for aim in trials.aims]
        has_room = [aim.room > 0 for aim in trials.aims]
        is_met = check.criterion.accepts(new.value) and (best.margins[own] >= 0).all()
        is_near = (binding & own & has_room).any()
        row = check.labels() | {
            "before": old.value,
            "after": new.value,
            "error": new.error * SEARCH_FACTOR**0.5,
            "met": bool(is_met),
            "binding": bool(is_near and best.x.any()) or not is_met,
        }
        results.append({x: None if y != y else y for x, y in row.items()})
    passes = [x.criterion.accepts(y.value) for x, y in zip(trials.checks, after, strict=True)]
    conflict = _conflict(results, passes, trials, best, has_views=bool(settings["assumptions"]))
    return Calibration(
        list(_changes(fit, trials, best)), results, settings, conflict, history_record(history)
    )


def _changes(fit: Fit, trials: Trials, best: Point) -> Iterator[dict[str, Any]]:
    """A row for each element, with any parameter that kept its place in a range that moved."""
    sizes = {lever.name: size for lever, size in zip(trials.levers, best.x.tolist(), strict=True)}
    for part, moves in moves_at(trials.levers, best.x).items():
        record = record_of(parts_of(fit)[part])
        new = moved(record.resolved, record.draws, moves)
        for name in (x for x in map(str, record.posterior) if new[x] is not record.draws[x]):
            means = (x[name].mean(axis=0).ravel().tolist() for x in (record.draws, new))
            elements = element_names(record.posterior[name])
            for element, before, after in zip(elements, *means, strict=True):
                yield {
                    "parameter": prefixed(part, element),
                    "before": before,
                    "after": after,
                    "change": after - before,
                    "change_in_sd": sizes.get(prefixed(part, name)) or None,
                }


def _conflict(
    results: list[dict[str, Any]],
    passes: list[bool],
    trials: Trials,
    best: Point,
    *,
    has_views: bool,
) -> str:
    if all(each["met"] for each in results):
        return ""
    rows = list(zip(results, passes, strict=True))
    groups = {
        "These fail": [x for x, is_passed in rows if not is_passed],
        "These pass by less than the margin": [x for x, y in rows if y and not x["met"]],
        "These are met, and hold the others back": [
            x for x in results if x["met"] and x["binding"]
        ],
    }
    sentences = [f"{words}: {_listed(group)}." for words, group in groups.items() if group]
    if held := [each.name for each in compress(trials.levers, at_limits(trials, best.x))]:
        sentences.append(f"At their limits: {', '.join(held)}.")
    elif not best.x.any():
        tried = ", ".join(each.name for each in trials.levers) or "any parameter"
        sentences.append(f"No move of {tried} helps. Check that the bounds are decimals.")
        sentences += ["A view overrides the parameter that it sets."] * has_views
    return " ".join(["The criteria cannot all be met, and this is the nearest result.", *sentences])


def _listed(rows: list[dict[str, Any]]) -> str:
    def described(row: dict[str, Any]) -> str:
        year = f" in year {row['years']:g}" if row["years"] else ""
        value = (
            "undefined" if row["after"] is None else shown_value(row["after"], row["required"], 3)
        )
        return (
            f"{row['criterion']} of {row['variable']}{year} ({value}, required {row['required']})"
        )

    more = len(rows) - _MOST_NAMED
    return "; ".join(map(described, rows[:_MOST_NAMED])) + f"; and {more} more" * (more > 0)
