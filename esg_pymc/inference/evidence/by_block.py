"""A fit's evidence, block by block, over the series that related models score too.

That of several economies is the sum of each one's, each currency's, and what the links gain.
"""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from ..._support.errors import InputError
from ..._support.progress import Report, silent
from ...dynamics.random import stream_key
from ...engine.equation import component_name
from ...engine.filtering.data import BlockData
from ...engine.filtering.predictions import ObservedSeries, log_jacobian, predict, scored_by
from ...engine.parameter import Arrays
from ...engine.priors import is_proper
from ...engine.tracing.cache import compiled_step
from ...models.block import Block
from ...models.economies.any_model import world_of
from ...models.economies.parts import LINKS, prefixed
from ..diagnostics import is_mixed
from ..fit import Fit, parts_of, record_of, records_of
from ..sampling.backends import sample_block
from ..sampling.sample import Settings
from ..sampling.target import Target
from .estimators import METHODS, Estimate, total

_MIN_DRAWS_PER_PARAMETER = 10


@dataclass(frozen=True)
class Entry:
    """One component's share of a fit's evidence, and how many parameters it estimates."""

    evidence: Estimate
    parameters: int


def scored_series(fit: Fit) -> dict[str, ObservedSeries]:
    """Every series whose density enters the fit's evidence. Links score none of their own."""
    found: dict[str, ObservedSeries] = {}
    for part, record in ((x, y) for x, y in records_of(fit).items() if x != LINKS):
        model, data = record.resolved, record.data
        for block in model.blocks + model.auxiliary_blocks(data):
            scored = scored_by(BlockData(block.equations, data))
            found |= {prefixed(part, name): x for name, x in scored.items()}
    return found


def check_has_evidence(name: str, fit: Fit) -> None:
    if fit.source:
        raise InputError(f"{name} is a published set of values, so it has no evidence. Fit it.")
    record = record_of(fit)
    if record.may_be_of_another_posterior:
        raise InputError(
            f"The draws of {name} were made elsewhere, and may not be of {fit.model.name}'s own "
            'posterior, so it has no evidence. Fit it with esg.fit, compare with method="loo", or '
            "to mix scenarios give weights of your own."
        )
    draws = record.draw_count
    for block in record.resolved.blocks:
        if improper := [each.name for each, prior in block.free if not is_proper(prior)]:
            raise InputError(
                f"{name} has improper priors ({', '.join(improper)}), so its evidence is not "
                "defined. Fit it with proper priors, or compare by backtest."
            )
        least = _MIN_DRAWS_PER_PARAMETER * block.size
        if draws < least:
            raise InputError(
                f"{name} has {draws} draws, too few for evidence. Fit with {least} or more."
            )


@dataclass
class Evidence:
    """Works out each distinct block once, so that what models share cancels exactly."""

    method: str
    seed: int
    report: Report
    unconverged: set[str] = field(default_factory=set)
    _done: dict[str, Estimate] = field(default_factory=dict)

    def whole(self, fit: Fit) -> Entry:
        entries = []
        for part in parts_of(fit).values():
            model, data = record_of(part).resolved, record_of(part).data
            entries += [self.of_block(part, block, own=True) for block in _scoring(model.blocks)]
            entries += [self._auxiliary(part, block) for block in model.auxiliary_blocks(data)]
        return _sum(entries)

    def by_component(self, fit: Fit) -> dict[str, Entry]:
        """A joint block is split by the chain rule: each series given those before it."""
        parts = parts_of(fit)
        links = self.whole(parts.pop(LINKS)) if LINKS in parts else Entry(Estimate(0.0), 0)
        own = {
            prefixed(x, name): y for x in parts for name, y in self._components(parts[x]).items()
        }
        return own | ({LINKS: links} if world_of(fit.model).foreign else {})

    def _components(self, fit: Fit) -> dict[str, Entry]:
        record = record_of(fit)
        entries: dict[str, list[Entry]] = defaultdict(list)
        for block in _scoring(record.resolved.blocks):
            before = Entry(Estimate(0.0), 0)
            for component, stage in block.stages():
                entry = self.of_block(fit, stage, own=stage == block)
                undone = Entry(
                    replace(before.evidence, value=-before.evidence.value), -before.parameters
                )
                entries[component] += [entry, undone]
                before = entry
        for block in record.resolved.auxiliary_blocks(record.data):
            entries[component_name(block.equations[-1])].append(self._auxiliary(fit, block))
        return {component: _sum(each) for component, each in entries.items()}

    def of_block(self, fit: Fit, block: Block, *, own: bool) -> Entry:
        """The block's evidence, from the fit's `own` draws or else from new ones."""
        record = record_of(fit)
        proper = record.resolved.comparable(block)
        # Nothing shows that another sampler has found every mode, or that all its draws were kept.
        target, own = Target(proper, record.data), own and record.imported is None
        values = {
            each.name: block.select(record.posterior[each.name].values, each, proper)
            for each, _ in proper.free
            if own
        }
        period = target.data.period
        arrays = [target.data.constants(period), target.data.columns(period), *values.values()]
        # The steps tell apart two classes of one name, as a notebook leaves them.
        steps = [step.function.digest for step in target.data.steps.values()]
        digest = hashlib.sha256(b"".join(x.tobytes() for x in arrays)).hexdigest()
        if (key := f"{steps} {proper.priors} {digest}") not in self._done:
            self.report(f"evidence of {fit.model.name}: {target.name}", 0)
            self._done[key] = self._integrate(target, values) if block.free else _likelihood(target)
        return Entry(total([self._done[key], Estimate(log_jacobian(target.data))]), block.size)

    def _auxiliary(self, fit: Fit, block: Block) -> Entry:
        return replace(self.of_block(fit, block, own=False), parameters=0)

    def _integrate(self, target: Target, values: Arrays) -> Estimate:
        if not values:
            sample = sample_block(target, Settings.checked(self.seed), silent)
            if not is_mixed(sample.mixing) or sample.diverged or sample.missed_mass:
                self.unconverged.add(target.name)
            values = sample.parameters
        shape = next(iter(values.values())).shape[:2]
        points = target.coordinates.to_points(
            {name: x.reshape(-1, *x.shape[2:]) for name, x in values.items()}
        )
        rng = np.random.default_rng(stream_key(self.seed, f"evidence of {target.name}"))
        try:
            return METHODS[self.method](target.density(), points.reshape(*shape, -1), rng)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"The draws of the {target.name} block hardly moved, so they give no evidence. "
                "Fit again with more tuning."
            ) from error


def _likelihood(target: Target) -> Estimate:
    """The evidence of a block whose parameters are all fixed."""
    fixed = {name: x[None] for name, x in target.block.fixed.items()}
    return Estimate(
        sum(float(x.sum()) for x in predict(target.data, fixed, "log_density").values())
    )


def _scoring(blocks: list[Block]) -> list[Block]:
    return [x for x in blocks if any(compiled_step(each).draws for each in x.equations)]


def _sum(entries: list[Entry]) -> Entry:
    return Entry(total(x.evidence for x in entries), sum(x.parameters for x in entries))
