"""`calibrate`: move a few parameters of a fit until its scenarios meet acceptance criteria."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..._arguments import decimal, horizon_steps, whole_number
from ..._errors import InputError, warn
from ..._files import PathLike
from ..._machine import Seed, chosen_seed, cores
from ..._progress import progress_bar
from ...dynamics.random import stream_key
from ...inference.record import Fit, check_fit, warn_if_unconverged, with_moves
from ...models.economies.histories import hash_of
from ...scenarios.assumptions.market import MarketLike
from ...scenarios.assumptions.sections import AssumptionsLike
from ...scenarios.economies.views import BASE, flattened
from ...scenarios.plan import Plan
from ...scenarios.preparation import Run
from ...scenarios.setting_up import set_up
from ...scenarios.simulation import model_attributes
from ..acceptance.checks import Check, checks_of, read_by
from ..acceptance.criteria import Criterion, read_sets
from ..acceptance.observed_economies import Past
from .levers import Limit, moves_at, named_levers, usual_levers
from .outcome import outcome
from .search import least_move
from .trials import SharedSeries, Trials


def calibrate(
    fit: Fit,
    criteria: PathLike | Iterable[PathLike],
    *,
    parameters: Iterable[str] | Mapping[str, Limit] | None = None,
    paths: int = 10_000,
    years: float = 30,
    margin: float = 3,
    seed: Seed = None,
    history: Past | None = None,
    assumptions: AssumptionsLike = None,
    market: MarketLike | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Fit:
    """Make the least change to a fit with which its scenarios meet acceptance criteria.

    A few parameters are shifted alike in every posterior draw, so parameter uncertainty stays and
    paths are equally likely. The change is measured in posterior standard deviations. If the
    criteria cannot all be met, a warning names those in conflict, and the result is the nearest.

    Parameters
    ----------
    fit
        A fit or a published set.
    criteria
        As in `validate`: a shipped set's name or a TOML file, or a list of them.
    parameters
        The names of those that may move. By default the levels, volatilities and speeds of the
        series that fail. A dict gives each a limit: the most posterior standard deviations (10 for
        None), or the lowest and highest value of its mean, as in ``{"equity_sigma": (0, 0.05)}``.
    paths, years
        Of the set that you will test. `years` matters only to criteria that name no horizon.
    margin
        How many standard errors to keep inside each bound, so that a new seed passes too.
    seed
        By default a fresh one, which the result records. The search shares no paths with
        `simulate`, even for the same seed.
    history, assumptions, market
        As in `simulate`, to which you must give the same. A view overrides any move of the
        parameter that it sets.
    threads, progress
        As in `simulate`.

    Returns
    -------
    Fit
        It saves and simulates as any other. Its `calibration` says what moved.

    Examples
    --------
    >>> esg.calibrate(esg.published("begin-m4"), "academy-2005", seed=1).calibration.met
    True
    """
    per_year = check_fit(fit).model.steps_per_year
    paths, margin = whole_number("paths", paths, 500, 1_000_000), decimal("margin", margin, 0, 10)
    seed, threads = chosen_seed(seed), cores(threads, "threads")
    sets = read_sets(criteria)
    if not sets:
        raise InputError('There are no criteria. Name a set, such as "academy-2005", or a file.')
    levers = None if parameters is None else named_levers(fit, parameters)
    steps = horizon_steps("years", years, per_year)
    needed = max(_steps_for(x, per_year, steps) for each in sets.values() for x in each)
    run = Run(int(stream_key(seed, "calibration")), max(steps, needed))
    setup = set_up(fit, run, history, assumptions, market)
    generator = replace(setup.generator({}), steps=needed)
    plan = Plan({"": generator}, [1.0], paths, None, False, model_attributes({"": fit}))
    checks, skipped = _applicable(sets, plan, history if fit.history is None else fit.history)
    for note in setup.notes({}) + _restart_notes(fit):
        warn(note)
    warn_if_unconverged(fit)

    trials = Trials(setup, plan, checks, margin, threads)
    # The checks run side by side, so threads within each would only get in the way.
    with progress_bar(progress) as report, threadpool_limits(1):
        rounds = itertools.count(1)
        report("Calibrating", 0)
        if levers is None:
            short = zip(trials.aims, trials.margins(np.zeros(0)) < 0, strict=True)
            variables = read_by(aim.measured for aim, is_short in short if is_short)
            levers = usual_levers(fit, variables, plan.attrs.get(BASE, ""))
        trials.use(levers)
        best, binding = least_move(trials, lambda: report("Calibrating", 1 - 0.85 ** next(rounds)))
        report("Calibrating", 1)
    settings = {
        "criteria": {name: [x.to_settings() for x in each] for name, each in sets.items()},
        "not_applicable": skipped,
        "seed": seed,
        "paths": paths,
        "margin": margin,
        "assumptions": json.loads(json.dumps(setup.settings)),
        "start_data_hash": "" if history is None else hash_of(history),
    }
    calibration = outcome(fit, trials, best, binding, settings, history)
    for note in trials.runaway_notes(best.x):
        warn(note)
    if calibration.conflict:
        warn(f"{calibration.conflict} Allow more parameters or wider limits, or drop a criterion.")
    return with_moves(fit, moves_at(levers, best.x), calibration)


def _steps_for(criterion: Criterion, per_year: int, whole: int) -> int:
    if criterion.years is None:
        return whole
    return horizon_steps("A criterion's years", math.ceil(criterion.years), per_year)


def _applicable(
    sets: Mapping[str, list[Criterion]], plan: Plan, past: Past | None
) -> tuple[list[Check], int]:
    """And how many of the others there are."""
    like, find, applicable = flattened(plan.chunk(0, 1)), SharedSeries().find, []
    others = 0
    for name, criteria in sets.items():
        checks = checks_of(like, criteria, past, find)
        applicable += [each for each in checks if not each.reason]
        skipped = [each for each in checks if each.reason]
        others += len(skipped)
        if len(skipped) == len(checks):
            raise InputError(
                f"No criterion of {name} applies to this fit. {skipped[0].reason} Choose other "
                "criteria, or another model."
            )
        # The shipped set for plausibility covers series that few models have.
        if skipped and name != "plausibility":
            warn(f"{len(skipped)} of the checks of {name} do not apply. {skipped[0].reason}")
    return applicable, others


def _restart_notes(fit: Fit) -> list[str]:
    if fit.calibration is None:
        return []
    return [
        f"This fit was calibrated to {', '.join(fit.calibration.settings['criteria'])}. The new "
        "calibration replaces that, from the draws as they were fitted. To meet both, list both."
    ]
