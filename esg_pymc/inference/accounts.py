"""A fit's evidence, part by part, over the series that related models score too."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from .._errors import InputError
from .._progress import Report, silent
from ..dynamics.random import stream_key
from ..models.block import Arrays, Scored
from ..models.part import Part
from ..models.predictions import predict
from ..models.priors import is_proper
from .coordinates import Coordinates
from .diagnostics import is_mixed
from .evidence import METHODS, Estimate, total
from .record import Fit
from .sampling import Settings, sample_part
from .target import Target

_LEAST_DRAWS_PER_PARAMETER = 10


@dataclass(frozen=True)
class Entry:
    """One component's share of a fit's evidence, and how many parameters it estimates."""

    evidence: Estimate
    parameters: int


def scored_series(fit: Fit) -> dict[str, Scored]:
    """Every series whose density enters the fit's evidence."""
    parts = fit._settled.parts() + fit._settled.companion_parts(fit._series)
    return {name: x for part in parts for name, x in part.block.observe(fit._series).scored.items()}


def check_has_evidence(name: str, fit: Fit) -> None:
    if fit.source:
        raise InputError(f"{name} is a published set of values, so it has no evidence. Fit it.")
    draws = fit._draw_count
    for part in fit._settled.parts():
        if improper := [each.name for each, prior in part.free if not is_proper(prior)]:
            raise InputError(
                f"{name} has improper priors ({', '.join(improper)}), so its evidence is not "
                "defined. Fit it with proper priors, or compare by backtest."
            )
        least = _LEAST_DRAWS_PER_PARAMETER * Coordinates(part).size
        if draws < least:
            raise InputError(
                f"{name} has {draws} draws, too few for evidence. Fit with {least} or more."
            )


@dataclass
class Accountant:
    """Works out each distinct part once, so that what models share cancels exactly."""

    method: str
    seed: int
    report: Report
    unconverged: set[str] = field(default_factory=set)
    _done: dict[str, Estimate] = field(default_factory=dict)

    def whole(self, fit: Fit) -> Entry:
        model = fit._settled
        own = [self._entry(fit, part, own=True) for part in model.parts()]
        return _sum(own + [self._companion(fit, x) for x in model.companion_parts(fit._series)])

    def by_component(self, fit: Fit) -> dict[str, Entry]:
        """A joint block is split by the chain rule: each series given those before it."""
        model = fit._settled
        entries: dict[str, list[Entry]] = defaultdict(list)
        for part in model.parts():
            before = Entry(Estimate(0.0), 0)
            for component, block in part.block.stages():
                entry = self._entry(fit, model.part(block), own=block == part.block)
                undone = Entry(
                    replace(before.evidence, value=-before.evidence.value), -before.parameters
                )
                entries[component] += [entry, undone]
                before = entry
        for part in model.companion_parts(fit._series):
            entries[part.block.stages()[-1][0]].append(self._companion(fit, part))
        return {component: _sum(each) for component, each in entries.items()}

    def _companion(self, fit: Fit, part: Part) -> Entry:
        return replace(self._entry(fit, part, own=False), parameters=0)

    def _entry(self, fit: Fit, part: Part, *, own: bool) -> Entry:
        """The part's evidence, from the fit's `own` draws or else from new ones."""
        proper = part.for_evidence()
        target = Target(proper, proper.block.observe(fit._series))
        values = {
            each.name: part.select(fit._posterior[each.name].values, each, proper.block)
            for each, _ in proper.free
            if own
        }
        arrays = b"".join(x.tobytes() for x in (target.data | values).values())
        key = f"{proper!r} {hashlib.sha256(arrays).hexdigest()}"
        if key not in self._done:
            self.report(f"evidence of {fit.model.name}: {target.name}", 0)
            self._done[key] = self._integrate(target, values) if part.free else _likelihood(target)
        jacobian = target.observations.log_jacobian
        return Entry(total([self._done[key], Estimate(jacobian)]), Coordinates(part).size)

    def _integrate(self, target: Target, values: Arrays) -> Estimate:
        if not values:
            sample = sample_part(target, Settings.checked(self.seed), silent)
            if not is_mixed(sample.mixing) or sample.diverged or sample.missed_mass:
                self.unconverged.add(target.name)
            values = sample.parameters
        shape = next(iter(values.values())).shape[:2]
        points = target.points({name: x.reshape(-1, *x.shape[2:]) for name, x in values.items()})
        rng = np.random.default_rng(stream_key(self.seed, f"evidence of {target.name}"))
        try:
            return METHODS[self.method](target.density(), points.reshape(*shape, -1), rng)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"The draws of the {target.name} block hardly moved, so they give no evidence. "
                "Fit again with more tuning."
            ) from error


def _likelihood(target: Target) -> Estimate:
    """The evidence of a part whose parameters are all fixed."""
    predictions = predict(target.part.block, target.data, target.part.fixed)
    return Estimate(sum(float(each.log_density().sum()) for each in predictions.of.values()))


def _sum(entries: list[Entry]) -> Entry:
    return Entry(total(x.evidence for x in entries), sum(x.parameters for x in entries))
