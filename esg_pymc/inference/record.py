"""The result of fitting: a model, its history, and draws of its parameters."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import ConvergenceWarning, InputError, warn
from .._files import PathLike
from ..history.checks import data_hash
from ..models.core.data import BlockData, ModelData
from ..models.core.equation import by_users
from ..models.core.model import Model, check_model
from ..models.core.parameter import Arrays
from ..models.core.predictions import predict
from ..models.core.step_cache import compiled_step
from .calibration import Calibration, to_record
from .diagnostics import summary_of
from .draws import Imported, posterior_dataset
from .moves import Moves, moved
from .pointwise import observed_data, pointwise_groups
from .prior_groups import log_priors, prior_draws
from .storage import FITTED, Groups, fit_groups, write_fit


@dataclass(frozen=True, eq=False)
class Record:
    """What a fit holds, as the rest of the package reads it: without copies, and not to change.

    The draws are as they were fitted, for all that concerns the history. The future takes them
    with the `moves` of a calibration, which are None without one.
    """

    resolved: Model
    history: pd.DataFrame | None
    posterior: xr.Dataset
    statistics: xr.Dataset | None
    # The log-likelihood of each user's equation at the first draw, as it was when fitted.
    likelihoods: dict[str, float]
    imported: Imported | None
    moves: Moves | None = None
    _checked: set[tuple[str, ...]] = field(default_factory=set)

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
        draws = moved(self.resolved, self.draws, self.moves or {})
        data = {name: draws[str(name)].reshape(x.shape) for name, x in self.posterior.items()}
        return self.posterior.copy(deep=False, data=data)

    def check_equations(self) -> None:
        """Refuse draws that were made for other formulas than a user's equations have now."""
        theirs = by_users(self.resolved.equations)
        steps = tuple(compiled_step(each).function.digest for each in theirs)
        if not theirs or self.history is None or steps in self._checked:
            return
        first = {name: x[:1] for name, x in self.draws.items()}
        for each in theirs:
            terms = predict(BlockData([each], self.data), first, "log_density").values()
            now = float(sum(x.sum() for x in terms))
            if not np.isclose(now, self.likelihoods.setdefault(each.name, now), 1e-7, 1e-7, True):
                raise InputError(
                    f"The equation {each.name}, or a value that it uses, has changed since this "
                    "fit was made. Define it as it was, or fit again."
                )
        self._checked.add(steps)


class Fit:
    """A model with values for its parameters. It cannot be changed.

    `fit`, `load_fit`, `published`, `calibrate` and `Fit.from_idata` make one.
    A published set is a fit with a single draw.

    Attributes
    ----------
    model
        The specification that was fitted.
    seed
        The sampler's seed. None for a published set, or for draws made elsewhere.
    notes
        What was noticed in the history, or done to it.
    problems
        Why the draws may not be trusted. Empty if they passed every check.
    source
        The citation of a published set. Empty for a fit to data.
    calibration
        What `calibrate` moved, and what that achieved. None if it is not calibrated.

    Examples
    --------
    >>> fit.converged
    True
    >>> round(float(fit.summary().loc["equity_sigma", "mean"]), 2)
    0.05
    """

    model: Model
    seed: int | None
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    source: str
    calibration: Calibration | None = None
    _record: Record

    def __init__(
        self,
        *,
        model: Model,
        resolved: Model,
        history: pd.DataFrame | None,
        posterior: xr.Dataset,
        statistics: xr.Dataset | None = None,
        seed: int | None = None,
        notes: tuple[str, ...] = (),
        problems: tuple[str, ...] = (),
        source: str = "",
        likelihoods: Mapping[str, float] | None = None,
        imported: Imported | None = None,
    ) -> None:
        vars(self).update(model=model, seed=seed, notes=notes, problems=problems, source=source)
        record = Record(resolved, history, posterior, statistics, dict(likelihoods or {}), imported)
        vars(self).update(_record=record)
        if not likelihoods:
            record.check_equations()

    @classmethod
    def from_idata(cls, model: Model, history: pd.DataFrame, idata: xr.DataTree) -> "Fit":
        """A fit from draws made with `pm.sample`, NumPyro or SMC, on this model or one added to.

        Other variables in the posterior are kept. `esg.compare` gives its evidence only if the log
        density that PyMC recorded shows that the draws are of this model's own posterior.

        Parameters
        ----------
        model, history
            As they were given to `Model.build`.
        idata
            A DataTree with a posterior, or that group alone. It must have each free parameter of
            the model, in natural units, by chain and draw.

        Warns
        -----
        ConvergenceWarning
            If R-hat is above 1.01, the bulk effective sample size is under 400, or a draw diverged.
        """
        from .importing import imported_fit

        fit = cls(**imported_fit(check_model(model), history, idata))
        for note in fit.notes:
            warn(note)
        warn_if_unconverged(fit)
        return fit

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A fit cannot be changed. Call esg.fit for a new one.")

    def __repr__(self) -> str:
        calibrated = ", calibrated" * bool(self.calibration)
        if self.source:
            return f"<{self.model.name} with the estimates of {self.source}{calibrated}>"
        data, sizes = self._record.data, self._record.posterior.sizes
        verdict = "converged" if self.converged else "not converged"
        size = f"{sizes['chain']} chains of {sizes['draw']:,} draws"
        span = data.fitted_span()
        return f"<{self.model.name} fitted to {span}: {size}, {verdict}{calibrated}>"

    @property
    def history(self) -> pd.DataFrame | None:
        """A copy of the data. A published set may have none."""
        return None if self._record.history is None else self._record.history.copy()

    @property
    def posterior(self) -> xr.Dataset:
        """A copy of the draws of the estimated parameters, in natural units, and of any added.

        Those of a calibrated fit are as they were moved.
        """
        posterior, imported = self._record.moved_posterior, self._record.imported
        return posterior.assign(imported.variables if imported else {}).copy(deep=True)

    @property
    def converged(self) -> bool:
        """Whether the draws passed every check. If not, `problems` says why."""
        return not self.problems

    @property
    def data_hash(self) -> str:
        """A fingerprint of the history."""
        return "" if self._record.history is None else data_hash(self._record.history)

    @functools.cached_property
    def idata(self) -> xr.DataTree:
        """The fit for ArviZ, with its prior, pointwise log-likelihood and one-step predictions.

        Those are worked out when this is first read. ``log_likelihood`` has one variable,
        ``joint``, which is each date's density of all the series. The group
        ``log_likelihood_by_series`` has one for each observed variable.

        A calibrated fit has none of those. Its draws before they moved are `fitted_posterior`.
        """
        groups, record = stored_groups(self), record_of(self)
        if record.moves is not None:
            return xr.DataTree.from_dict(groups)
        if record.history is not None:
            groups |= pointwise_groups(
                record.resolved, record.data, record.draws, record.posterior, self.seed or 0
            )
        groups |= _prior_groups(record) if record.is_sampled else {}
        return xr.DataTree.from_dict(groups)

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, s.d. and 90% interval, and how well the chains mixed."""
        return summary_of(self.posterior)

    def save(self, path: PathLike, *, pointwise: bool = False) -> None:
        """Write one netCDF file, which `load_fit` and ArviZ open.

        With `pointwise`, it also holds the other groups of `idata`, for those who read it
        without this package. An interrupted write leaves any earlier file whole.
        """
        groups = stored_groups(self)
        if pointwise:
            groups = {name: x.to_dataset() for name, x in self.idata.children.items()} | groups
        self._write(path, groups)

    def _write(self, path: PathLike, groups: Groups) -> None:
        write_fit(path, stored_fit(self, groups))

    def _with_moves(self, moves: Mapping[str, Moves], calibration: Calibration | None) -> "Fit":
        new = object.__new__(type(self))
        vars(new).update(vars(self), calibration=calibration)
        vars(new).update(_record=replace(self._record, moves=moves.get("", {})))
        vars(new).pop("idata", None)
        return new

    def _stored_groups(self) -> dict[str, xr.Dataset]:
        groups, record = {"posterior": self.posterior}, self._record
        if record.moves is not None:
            groups[FITTED] = record.posterior.copy(deep=True)
        if record.statistics is not None:
            groups["sample_stats"] = record.statistics.copy(deep=True)
        if record.history is not None:
            groups["observed_data"] = observed_data(record.resolved, record.data)
        return groups


def stored_groups(fit: Fit) -> dict[str, xr.Dataset]:
    """Copies of ArviZ's groups that need no work."""
    return fit._stored_groups()


def with_moves(fit: Fit, moves: Mapping[str, Moves], calibration: Calibration | None) -> Fit:
    """With the `moves` of each of its parts in place of any earlier ones."""
    return fit._with_moves(moves, calibration)


def stored_fit(fit: Fit, groups: dict[str, xr.Dataset]) -> Groups:
    """A fit's file by group, with these of ArviZ's."""
    record = {name: getattr(fit, name) for name in ("seed", "notes", "problems", "source")}
    if fit._record.likelihoods:
        record["likelihoods"] = fit._record.likelihoods
    if imported := fit._record.imported:
        record["imported"] = {
            "variables": list(imported.variables),
            "is_own_posterior": imported.is_own_posterior,
        }
    if fit._record.moves is not None:
        record["moves"] = fit._record.moves
    if fit.calibration:
        record["calibration"] = to_record(fit.calibration)
    return fit_groups(fit.model, fit._record.resolved, fit._record.history, groups, record)


def _prior_groups(record: Record) -> dict[str, xr.Dataset]:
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


def warn_if_unconverged(fit: Fit, name: str = "") -> None:
    if fit.problems:
        warn(
            f"{name or fit.model.name} has not converged, so results from it may be wrong. "
            + " ".join(fit.problems),
            ConvergenceWarning,
        )


def check_fit(fit: object) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(
            f"Give a fit from esg.fit, esg.load_fit or esg.published, not {type(fit).__name__}."
            + " esg.Fit.from_idata makes one from PyMC's draws." * isinstance(fit, xr.DataTree)
        )
    return fit


def record_of(fit: object) -> Record:
    (record := check_fit(fit)._record).check_equations()
    return record


def check_named(fits: object, what: str) -> dict[str, Fit]:
    """Fits by name, from an argument called `what`."""
    if not isinstance(fits, Mapping) or not fits:
        raise InputError(f'{what} must give fits by name, as in {{"m1": fit_1, "m4": fit_4}}.')
    return {str(name): check_fit(fit) for name, fit in fits.items()}
