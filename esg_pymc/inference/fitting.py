"""Fitting a model to a history."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from .._support.errors import warn
from .._support.machine import Seed
from .._support.progress import Report, progress_bar, silent
from ..engine.filtering.data import ModelData
from ..models.economies.common_start import at_common_start
from ..models.economies.currency import Currency, currency_history, followed_series
from ..models.economies.histories import Histories, checked_histories, exchange_rates, quoted_rates
from ..models.economies.lending import settled_for_lending, with_borrowed_series
from ..models.economies.links import Links
from ..models.economies.multi_economy import MultiEconomy
from ..models.economies.parts import LINKS, currency_part, economy_of, prefixed, seed_of
from ..models.economies.timing import timing_notes
from ..models.economies.world import AnyModel, World, world_of
from ..models.model import Model
from ..series.economy_names import about_economy, said_of
from .fit import Fit, warn_if_unconverged
from .link_scores import chosen_links, link_scores, linkable_shocks, past_shocks
from .record import Record
from .sampling.part import Part, sample_part
from .sampling.sample import Settings


def fit(
    model: Model | MultiEconomy,
    history: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    seed: Seed = None,
    draws: int = 1000,
    tune: int = 400,
    chains: int = 4,
    cores: int | None = None,
    target_accept: float | None = None,
    progress: bool = True,
    backend: str = "fast",
) -> Fit:
    """Draw from a model's posterior with the No-U-Turn sampler.

    The posterior is a product of independent blocks, which are sampled one by one. The first fit
    of each block compiles it, and the result is kept for later processes.

    Parameters
    ----------
    model
        A specification, such as ``esg.M4()``.
    history
        From `load_dataset` or `read_history`. For a `MultiEconomy`, one for each economy by name.
    seed
        The same seed gives the same draws on any number of cores. By default a fresh one, which
        the fit records.
    draws, tune, chains
        Kept and discarded draws in each chain, and the number of chains.
    cores
        How many chains run at once. By default one on each core.
    target_accept
        NUTS's target acceptance rate. By default 0.85, and a block that fails its checks is
        sampled again. Setting it switches those retries off.
    progress
        Show a progress bar.
    backend
        ``"fast"`` for the package's own sampling, or ``"pymc"`` for `pm.sample`, which is slower
        and does not look for other modes. If the first fails, as after an upgrade of a library, the
        second is used with a warning.

    Returns
    -------
    Fit
        In that of a `MultiEconomy`, `economies` has each one's own fit, by name.

    Warns
    -----
    ConvergenceWarning
        If R-hat is above 1.01, the bulk effective sample size is under 400, a draw diverged, or
        the draws neglect a mode that the search found.

    Examples
    --------
    >>> esg.fit(esg.M1(), history, seed=1)
    <M1 fitted to 1982-09 to 2022-09: 4 chains of 1,000 draws, converged>
    """
    settings = Settings.checked(seed, draws, tune, chains, cores, target_accept, backend)
    with progress_bar(progress) as report:
        result = fit_quietly(model, history, settings, report)
    for note in result.notes:
        warn(note)
    warn_if_unconverged(result)
    return result


def fit_quietly(model: AnyModel, given: object, settings: Settings, report: Report) -> Fit:
    """`fit`, leaving notes and problems in the result without warning of them."""

    def sample(part: Part, seed: int, report_part: Report) -> Record:
        return sample_part(part, replace(settings, seed=seed), report_part)

    return fit_by_parts(model, given, settings.seed, sample, report)


def fit_by_parts(
    model: AnyModel,
    given: object,
    seed: int,
    draw: Callable[[Part, int, Report], Record],
    report: Report = silent,
) -> Fit:
    """`draw` gives each part's record, from a seed of its own.

    Each economy is fitted to its own history, then each currency, and then the links to their
    shocks. All that can be refused is refused before anything is sampled.
    """
    world = world_of(model)
    parts, notes = _parts(world, checked_histories(world, given))
    links = _chosen_links(world, parts)
    records: dict[str, Record] = {}

    def add(name: str, part: Part) -> None:
        def report_part(activity: str, share: float) -> None:
            report(said_of(name, activity), (len(records) + share) / (len(parts) + bool(links)))

        with about_economy(name):
            records[name] = draw(part, seed_of(name, seed), report_part)

    for name, part in parts.items():
        add(name, part)
    if links:
        unit = "months" if world.steps_per_year == 12 else "years"
        members, scores, lacking = link_scores(links, past_shocks(records), unit)
        notes += lacking
        if members:
            add(LINKS, Part.of(_links(world, members), scores))
    report(f"{model.name}: fitted", 1)
    return Fit(model, records, seed, tuple(notes))


def _parts(world: World, histories: Histories) -> tuple[dict[str, Part], list[str]]:
    """Those of the economies and their currencies, and notes on how they fit together."""
    rates, notes = exchange_rates(world.base, quoted_rates(histories))
    parts = {}
    lending = settled_for_lending(world, histories)
    for name, history in with_borrowed_series(lending, histories, rates).items():
        with about_economy(name):
            parts[name] = Part.of(world.economies[name], history)
    models = {name: part.resolved for name, part in parts.items()}
    data = {name: part.data for name, part in parts.items()}
    for name, rate in rates.items():
        follows = followed_series(models[world.base].written, models[name].written)
        currency = Currency(follows=follows, steps_per_year=world.steps_per_year)
        history = currency_history(follows, data[world.base], data[name], rate)
        with about_economy(name):
            priors = world.priors_among(_parameters(currency), f"{name}_")
            parts[currency_part(name)] = Part.of(replace(currency, priors=priors), history)

    def until(name: str, period: pd.Period) -> ModelData:
        return models[name].prepare(parts[name].history.loc[:period], fitting=False)

    return parts, notes + at_common_start(data, rates, until)[1] + timing_notes(histories)


def _chosen_links(world: World, parts: Mapping[str, Part]) -> dict[str, list[str]]:
    shocks = defaultdict[str, list[str]](list)
    for name, part in parts.items():
        shocks[economy_of(name)] += linkable_shocks(part.resolved.equations)
    links = chosen_links(world.links, shocks)
    names = [
        prefixed(x, y)
        for x in map(currency_part, world.foreign)
        for y in _parameters(parts[x].model)
    ]
    world.check_priors(names + (_parameters(_links(world, links)) if links else []))
    return links


def _links(world: World, members: Mapping[str, Sequence[str]]) -> Links:
    pairs = tuple((shock, tuple(economies)) for shock, economies in members.items())
    links = Links(members=pairs, steps_per_year=world.steps_per_year)
    return replace(links, priors=world.priors_among(_parameters(links)))


def _parameters(part: Model) -> list[str]:
    return [each.name for block in part.blocks for each in block.parameters]
