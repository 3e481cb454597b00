"""The section on what has changed since a previous run."""

from dataclasses import dataclass

import xarray as xr

from ...evaluation.acceptance.observed_economies import Past
from ...inference.fit import Fit
from .acceptance_section import Tested
from .changed_inputs import Changes, changed_assumptions, changed_data, changed_model
from .changed_results import changed_criteria, changed_results
from .content import UNKNOWN, Answer, Heading, Item, Section, Text


@dataclass(frozen=True)
class ReportedRun:
    """As much of one as the report was given."""

    fit: Fit | None
    scenarios: xr.Dataset | None
    tested: Tested


def changes_section(old: ReportedRun, new: ReportedRun, history: Past | None) -> Section:
    parts: dict[str, Changes] = {}
    if old.fit is not None and new.fit is not None:
        parts["Data"] = changed_data(old.fit, new.fit)
        parts["Model and parameters"] = changed_model(old.fit, new.fit)
    if old.scenarios is not None and new.scenarios is not None:
        parts["Assumptions"] = changed_assumptions(old.scenarios, new.scenarios)
        parts["Results"] = changed_results(old.scenarios, new.scenarios, history)
        parts["Acceptance criteria"] = changed_criteria(old.tested, new.tested)
    items: list[Item] = []
    for title, (words, details) in parts.items():
        items += [Heading(title), Text(words), *details]
    sentences = [words for words, _ in parts.values()]
    if "Data" not in parts:
        sentences.append("Without the previous fit, data and parameters are not compared.")
    if "Results" not in parts:
        sentences.append("Without both sets of scenarios, results are not compared.")
    answer = Answer("What has changed since the previous run?", UNKNOWN, " ".join(sentences))
    return Section("changes", "Changes since the previous run", items, answer=answer)
