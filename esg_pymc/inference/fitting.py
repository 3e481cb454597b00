"""Fitting a model to a history."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from .._support.errors import InputError, recorded_notes, warn
from .._support.machine import Seed
from .._support.progress import Report, progress_bar
from ..models.consistent.model import MarketConsistent
from ..models.economies.any_model import AnyModel, world_of
from ..models.economies.multi_economy import MultiEconomy
from ..models.economies.parts import Part, seed_of
from ..models.market.section import MarketLike
from ..models.model import Model
from ..series.economy_names import SOLE
from .bad_quotes import bad_quote_notes
from .by_part import records_by_part
from .fit import Fit, warn_if_unconverged
from .market_record import MarketRecord
from .record import Record
from .sampling.part import sample_blocks, sample_part
from .sampling.quote_target import QuoteTarget
from .sampling.sample import Settings


def fit(
    model: Model | MultiEconomy | MarketConsistent,
    history: pd.DataFrame | Mapping[str, pd.DataFrame] | None = None,
    *,
    market: MarketLike | None = None,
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
        `MarketConsistent` needs none, and takes from one the correlations that no option prices.
    market
        For `MarketConsistent`: the curve and the options of one day, as a dict or a TOML file.
        ``"example"`` is an invented one.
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
    _check_data(model, history, market)
    with progress_bar(progress) as report:
        if isinstance(model, MarketConsistent):
            result = _fit_to_market(model, market, history, settings, report)
        else:
            result = fit_quietly(model, history, settings, report)
    # Those of a market are given as they arise.
    for note in () if market else result.notes:
        warn(note)
    warn_if_unconverged(result)
    return result


def fit_quietly(model: AnyModel, given: object, settings: Settings, report: Report) -> Fit:
    """`fit`, leaving notes and problems in the result without warning of them."""

    def sample(part: Part, name: str, report_part: Report) -> Record:
        return sample_part(part, replace(settings, seed=seed_of(name, settings.seed)), report_part)

    records, notes = records_by_part(model, given, sample, report)
    return Fit(model, records, settings.seed, notes)


def _check_data(model: AnyModel | MarketConsistent, history: object, market: object) -> None:
    if isinstance(model, MarketConsistent):
        if market is None:
            raise InputError(
                "MarketConsistent is fitted to a market. Give it by that name, as in "
                'esg.fit(model, market="market.toml"), or try market="example".'
            )
        return
    world_of(model)
    if market is not None:
        raise InputError(
            f"{model.name} is fitted to a history. Give the market to esg.simulate, for its "
            "scenarios to start from. To fit option prices, use esg.MarketConsistent()."
        )
    if history is None:
        raise InputError(f'{model.name} needs a history, such as esg.load_dataset("us_monthly").')


def _fit_to_market(
    model: MarketConsistent,
    market: Any,
    history: Any,
    settings: Settings,
    report: Report,
) -> Fit:
    with recorded_notes() as notes:
        resolved, snapshot = model.resolved(market, history)
        found = sample_blocks(
            resolved, lambda block, earlier: QuoteTarget(block, snapshot, earlier), settings, report
        )
        record = MarketRecord(
            cast(Model, model),
            cast(Model, resolved),
            None,
            found.posterior,
            found.statistics,
            settings.seed,
            problems=found.problems,
            market=snapshot,
        )
        for note in bad_quote_notes(record.quotes):
            warn(note)
    return Fit(record.model, {SOLE: replace(record, notes=tuple(notes))}, settings.seed)
