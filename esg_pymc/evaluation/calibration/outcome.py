"""The record of a finished search: what moved, what that achieved, and what conflicts."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import Any

from ...inference.diagnostics import element_names
from ...inference.fit import Fit, records_of
from ...inference.shifts import moved
from ...models.economies.parts import prefixed
from ..acceptance.criteria import shown_value
from .search import at_limits
from .solving import Attempt

_MOST_NAMED = 6


def check_results(best: Attempt, paths: int) -> Iterator[dict[str, Any]]:
    """A row for each check. Its error is that of a set of so many `paths`."""
    trials = best.problem.trials
    before, after = trials.figures({}).checks, trials.figures(best.shifts).checks
    failing = trials.failing(best.shifts)
    for number, (check, old, new) in enumerate(zip(trials.checks, before, after, strict=True)):
        row = check.labels() | {
            "before": old.value,
            "after": new.value,
            "error": new.error * (trials.paths / paths) ** 0.5,
            "met": number not in failing,
            "binding": number in failing or bool(number in best.binding and best.shifts),
        }
        yield {x: None if y != y else y for x, y in row.items()}


def parameter_changes(fit: Fit, best: Attempt) -> Iterator[dict[str, Any]]:
    """A row for each element, with any parameter that kept its place in a range that moved."""
    adjusted = best.problem.adjusted
    sizes = {
        adjustable.name: size for adjustable, size in zip(adjusted, best.x.tolist(), strict=True)
    }
    for part, shifts in best.shifts.items():
        record = records_of(fit)[part]
        new = moved(record.resolved, record.draws, shifts)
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


def conflict(best: Attempt, abandoned: list[Attempt], *, has_views: bool) -> str:
    """Why some checks fail, if any does."""
    if not (failing := best.problem.trials.failing(best.shifts)):
        return ""
    sentences = ["The criteria cannot all be met. No parameter was moved for those in conflict."]
    for attempt in abandoned:
        sentences += _obstacles(attempt)
        if has_views and not attempt.shifts:
            sentences.append("A view overrides the parameter that it sets.")
    if not abandoned:
        sentences.append(f"These fail: {_listed(best, failing)}.")
    return " ".join(sentences)


def _obstacles(nearest: Attempt) -> Iterator[str]:
    adjusted = nearest.problem.adjusted
    yield f"At the nearest that the search came, these fail: {_listed(nearest, nearest.failing)}."
    if binding := nearest.binding - nearest.failing:
        yield f"These are met, and hold the others back: {_listed(nearest, binding)}."
    if held := [each.name for each in compress(adjusted, at_limits(nearest.problem, nearest.x))]:
        yield f"At their limits: {', '.join(held)}."
    elif not nearest.shifts:
        tried = ", ".join(each.name for each in adjusted) or "any parameter"
        yield f"No move of {tried} helps. Check that the bounds are decimals."


def _listed(attempt: Attempt, numbers: Iterable[int]) -> str:
    trials, names = attempt.problem.trials, []
    for number in sorted(numbers):
        check, value = trials.checks[number], trials.figures(attempt.shifts).checks[number].value
        row, years = check.labels(), check.criterion.years
        when = f" in year {years:g}" if years else ""
        shown = shown_value(value, row["required"], 3) if value == value else "undefined"
        names.append(
            f"{row['criterion']} of {row['variable']}{when} ({shown}, required {row['required']})"
        )
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"and {len(names) - _MOST_NAMED} more"]
    return "; ".join(names)
