"""The result of fitting: a model, its history, and draws of its parameters."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import ConvergenceWarning, InputError, warn
from .._files import PathLike
from ..history.checks import data_hash
from ..models.core.data import BlockData, ModelData
from ..models.core.equation import by_users
from ..models.core.model import Model
from ..models.core.parameter import Arrays
from ..models.core.predictions import predict
from ..models.core.step_cache import compiled_step
from .diagnostics import by_element, mixing
from .pointwise import observed_data, pointwise_groups
from .storage import read_fit, write_fit


@dataclass(frozen=True, eq=False)
class Record:
    """What a fit holds, as the rest of the package reads it: without copies, and not to change."""

    resolved: Model
    history: pd.DataFrame | None
    posterior: xr.Dataset
    statistics: xr.Dataset | None
    # The log-likelihood of each user's equation at the first draw, as it was when fitted.
    likelihoods: dict[str, float]
    _checked: set[tuple[str, ...]] = field(default_factory=set)

    @property
    def draw_count(self) -> int:
        return self.posterior.sizes["chain"] * self.posterior.sizes["draw"]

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

    `fit`, `load_fit` and `published` make one. A published set is a fit with a single draw.

    Attributes
    ----------
    model
        The specification that was fitted.
    seed
        The sampler's seed. None for a published set.
    notes
        What was noticed in the history, or done to it.
    problems
        Why the draws may not be trusted. Empty if they passed every check.
    source
        The citation of a published set. Empty for a fit to data.
    """

    model: Model
    seed: int | None
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    source: str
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
    ) -> None:
        vars(self).update(model=model, seed=seed, notes=notes, problems=problems, source=source)
        record = Record(resolved, history, posterior, statistics, dict(likelihoods or {}))
        vars(self).update(_record=record)
        if not likelihoods:
            record.check_equations()

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A fit cannot be changed. Call esg.fit for a new one.")

    def __repr__(self) -> str:
        if self.source:
            return f"<{self.model.name} with the estimates of {self.source}>"
        data, sizes = self._record.data, self._record.posterior.sizes
        verdict = "converged" if self.converged else "not converged"
        size = f"{sizes['chain']} chains of {sizes['draw']:,} draws"
        span = f"{data.first} to {data.start.period}"
        return f"<{self.model.name} fitted to {span}: {size}, {verdict}>"

    @property
    def history(self) -> pd.DataFrame | None:
        """A copy of the data. A published set may have none."""
        return None if self._record.history is None else self._record.history.copy()

    @property
    def posterior(self) -> xr.Dataset:
        """A copy of the draws of the estimated parameters, in natural units."""
        return self._record.posterior.copy(deep=True)

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def data_hash(self) -> str:
        """A fingerprint of the history."""
        return "" if self._record.history is None else data_hash(self._record.history)

    @functools.cached_property
    def idata(self) -> xr.DataTree:
        """The fit for ArviZ, with the pointwise log-likelihood and one-step predictive draws.

        Those two groups are large, so they are worked out when this is first read.
        """
        groups, record = self._groups(), record_of(self)
        if record.history is not None:
            groups |= pointwise_groups(
                record.resolved, record.data, record.draws, record.posterior, self.seed or 0
            )
        return xr.DataTree.from_dict(groups)

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, s.d. and 90% interval, and how well the chains mixed."""
        names, draws = by_element(self._record.posterior)
        flat = draws.reshape(draws.shape[0] * draws.shape[1], -1)
        columns = {"mean": flat.mean(axis=0)}
        if len(flat) > 1:
            low, median, high = np.quantile(flat, [0.05, 0.5, 0.95], axis=0)
            columns |= {"sd": flat.std(axis=0, ddof=1), "5%": low, "median": median, "95%": high}
            columns |= mixing(draws)
        return pd.DataFrame(columns, index=pd.Index(names, name="parameter"))

    def save(self, path: PathLike, *, pointwise: bool = False) -> None:
        """Write one netCDF file, which `load_fit` and ArviZ open.

        With `pointwise`, it also holds the two large groups of `idata`, for those who read it
        without this package. An interrupted write leaves any earlier file whole.
        """
        groups = self._groups()
        if pointwise:
            groups = {name: x.to_dataset() for name, x in self.idata.children.items()} | groups
        record = {name: getattr(self, name) for name in ("seed", "notes", "problems", "source")}
        if self._record.likelihoods:
            record["likelihoods"] = self._record.likelihoods
        write_fit(path, self.model, self._record.resolved, self._record.history, groups, record)

    def _groups(self) -> dict[str, xr.Dataset]:
        groups = {"posterior": self.posterior}
        if self._record.statistics is not None:
            groups["sample_stats"] = self._record.statistics.copy(deep=True)
        if self._record.history is not None:
            groups["observed_data"] = observed_data(self._record.resolved, self._record.data)
        return groups


def load_fit(path: PathLike) -> Fit:
    """Open a fit written by `Fit.save`, in this release or any earlier one."""
    fit = Fit(**read_fit(path))
    period = getattr(fit.model, "short_rate_period", None)
    if fit.source.startswith("Şahin and Levitan") and period == "next_year":
        warn(
            f"{path} holds a South African set as release 0.1.0 read the paper, with cash a year "
            "late and perhaps too low a dividend yield. Take it again from esg.published."
        )
    return fit


def warn_if_unconverged(fit: Fit, name: str = "") -> None:
    if fit.problems:
        warn(
            f"{name or fit.model.name} has not converged, so results from it may be wrong. "
            + " ".join(fit.problems),
            ConvergenceWarning,
        )


def posterior_dataset(resolved: Model, values: Arrays) -> xr.Dataset:
    """Parameters (chain, draw, ...) with their labels."""
    chains, draws = next(iter(values.values())).shape[:2] if values else (1, 1)
    coords: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    variables = {}
    for block in resolved.blocks:
        for each, _ in block.free:
            variables[each.name] = (("chain", "draw", *each.dims), values[each.name])
            coords |= {dim: list(block.coords[dim]) for dim in each.dims}
    return xr.Dataset(variables, coords)


def check_fit(fit: object) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(
            f"Give a fit from esg.fit, esg.load_fit or esg.published, not {type(fit).__name__}."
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
