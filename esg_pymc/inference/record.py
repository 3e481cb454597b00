"""One part of a fit: a model, its history, and draws of its parameters."""

import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from .._support.errors import InputError, warn
from ..engine.equation import by_users
from ..engine.filtering.data import ModelData, block_data_of
from ..engine.filtering.predictions import observed_variables, predict
from ..engine.parameter import Arrays, allowed_range
from ..engine.tracing.cache import compiled_step
from ..models.model import Model
from .draws import Imported, posterior_dataset
from .pointwise import observed_data, pointwise_groups
from .prior_groups import log_priors, prior_draws
from .shifts import ParameterShifts, moved

FITTED = "fitted_posterior"
# By their paths in a file, of which "/" holds the description.
type Groups = dict[str, xr.Dataset]


@dataclass(frozen=True, eq=False)
class Record:
    """What a part holds, as the rest of the package reads it: without copies, and not to change.

    The draws are as they were fitted, for all that concerns the history. The future takes them
    with the `shifts` of a calibration, which are None without one. The `history` has a column for
    each series that the model borrows from another economy.
    """

    model: Model
    resolved: Model
    history: pd.DataFrame | None
    posterior: xr.Dataset
    statistics: xr.Dataset | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    source: str = ""
    # The log-likelihood of each user's equation at the first draw, as it was when fitted.
    likelihoods: dict[str, float] = field(default_factory=dict)
    imported: Imported | None = None
    shifts: ParameterShifts | None = None
    _checked: set[tuple[str, ...]] = field(default_factory=set)

    def __post_init__(self) -> None:
        if not self.likelihoods:
            self.check_equations()

    @property
    def own_history(self) -> pd.DataFrame | None:
        """A copy of the history as the user gave it."""
        if self.history is None:
            return None
        return self.history.drop(columns=self.resolved.borrowed, errors="ignore")

    @property
    def draw_count(self) -> int:
        return self.posterior.sizes["chain"] * self.posterior.sizes["draw"]

    @property
    def is_sampled(self) -> bool:
        """Whether the draws are a sampler's chains."""
        return bool(self.posterior) and (self.statistics is not None or self.imported is not None)

    @property
    def may_be_of_another_posterior(self) -> bool:
        return self.imported is not None and not self.imported.is_own_posterior

    @functools.cached_property
    def data(self) -> ModelData:
        assert self.history is not None
        return self.resolved.prepare(self.history, fitting=True)

    @functools.cached_property
    def draws(self) -> Arrays:
        """Every parameter, the fixed ones too, with the chains end to end on the first axis."""
        count, fixed = self.draw_count, self.resolved.fixed_values()
        draws = {str(k): x.values.reshape(count, *x.shape[2:]) for k, x in self.posterior.items()}
        return draws | {name: np.repeat(x[None], count, axis=0) for name, x in fixed.items()}

    @functools.cached_property
    def moved_posterior(self) -> xr.Dataset:
        draws = moved(self.resolved, self.draws, self.shifts or {})
        data = {name: draws[str(name)].reshape(x.shape) for name, x in self.posterior.items()}
        return self.posterior.copy(deep=False, data=data)

    def shown_posterior(self) -> xr.Dataset:
        """A copy of the draws as they were moved, with any variables that a user added."""
        added = self.imported.variables if self.imported else {}
        return self.moved_posterior.assign(added).copy(deep=True)

    def stored_groups(self) -> Groups:
        """Copies of ArviZ's groups that need no work."""
        groups = {"posterior": self.shown_posterior()}
        if self.shifts is not None:
            groups[FITTED] = self.posterior.copy(deep=True)
        if self.statistics is not None:
            groups["sample_stats"] = self.statistics.copy(deep=True)
        if self.history is not None:
            groups["observed_data"] = observed_data(self.resolved, self.data)
        return groups

    @functools.cached_property
    def all_groups(self) -> Groups:
        self.check_equations()
        groups = self.stored_groups()
        if self.shifts is not None:
            return groups
        if self.history is not None:
            groups |= pointwise_groups(
                self.resolved, self.data, self.draws, self.posterior, self.seed or 0
            )
        return groups | (prior_groups(self) if self.is_sampled else {})

    def check_equations(self) -> None:
        """Refuse draws that were made for other formulas than a user's equations have now."""
        theirs = by_users(self.resolved.equations)
        steps = tuple(compiled_step(each).function.digest for each in theirs)
        if not theirs or self.history is None or steps in self._checked:
            return
        first = {name: x[:1] for name, x in self.draws.items()}
        for each in theirs:
            block = block_data_of(each, self.data)
            own = [name for name, x in observed_variables(block).items() if x.equation == each]
            terms = predict(block, first, "log_density")
            now = float(sum(terms[name].sum() for name in own))
            if not np.isclose(now, self.likelihoods.setdefault(each.name, now), 1e-7, 1e-7, True):
                raise InputError(
                    f"The equation {each.name}, or a value that it uses, has changed since this "
                    "fit was made. Define it as it was, or fit again."
                )
        self._checked.add(steps)


def prior_groups(record: Record) -> dict[str, xr.Dataset]:
    model, shape = record.resolved, tuple(record.posterior.sizes[x] for x in ("chain", "draw"))
    prior = posterior_dataset(model, {name: x[None] for name, x in prior_draws(model).items()})
    densities = log_priors(model, record.draws)
    return {
        # An improper prior has no draws.
        "prior": prior.drop_vars([name for name, x in prior.items() if x.isnull().any()]),
        "log_prior": posterior_dataset(
            model, {name: x.reshape(*shape, *x.shape[1:]) for name, x in densities.items()}
        ),
    }


def posterior_mean(record: Record, shifts: ParameterShifts | None = None) -> Arrays:
    """The posterior means, as a single draw. A level that enters by its logarithm is averaged so.

    Where the allowed region is curved, the means of allowed draws can fall outside it, and a
    variance would then explode or turn negative. Such a mean is moved just inside.
    """
    every = moved(record.resolved, record.draws, shifts or {})
    means = {name: value.mean(axis=0, keepdims=True) for name, value in every.items()}
    for block in record.resolved.blocks:
        known = dict(block.fixed)
        means |= {name: value[None] for name, value in known.items()}
        for parameter, prior in block.free:
            name = parameter.name
            if parameter.enters_as_log and len(draws := every[name]) > 1:
                means[name] = np.exp(np.log(draws).mean(axis=0, keepdims=True))
            lower, upper = allowed_range(parameter, prior, known, np)
            if parameter.narrow and np.any((means[name] < lower) | (means[name] > upper)):
                margin = (upper - lower) / 100
                inside = np.clip(means[name], lower + margin, upper - margin)
                warn(
                    f"The posterior means are not jointly admissible, so {name} is moved from "
                    f"{means[name][0]} to {inside[0]}. Parameter uncertainty needs no such change."
                )
                means[name] = inside
            known[name] = means[name]
    return means


def parameters_of(
    record: Record, parameter_uncertainty: bool, shifts: ParameterShifts | None = None
) -> Arrays:
    """Every draw, or else the one central value: as fitted, or with some `shifts`."""
    if not parameter_uncertainty:
        return posterior_mean(record, shifts)
    return moved(record.resolved, record.draws, shifts or {})
