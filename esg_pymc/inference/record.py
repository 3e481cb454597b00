"""The result of fitting: a model, its history, and draws of its parameters."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import ConvergenceWarning, InputError, warn
from .._files import PathLike
from ..history.checks import data_hash
from ..models.block import Arrays, Series
from ..models.model import Model
from .diagnostics import by_element, mixing
from .pointwise import observed_data, pointwise_groups
from .storage import read_fit, write_fit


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
    _settled: Model
    _history: pd.DataFrame | None
    _posterior: xr.Dataset
    _statistics: xr.Dataset | None

    def __init__(
        self,
        *,
        model: Model,
        settled: Model,
        history: pd.DataFrame | None,
        posterior: xr.Dataset,
        statistics: xr.Dataset | None = None,
        seed: int | None = None,
        notes: tuple[str, ...] = (),
        problems: tuple[str, ...] = (),
        source: str = "",
    ) -> None:
        vars(self).update(model=model, seed=seed, notes=notes, problems=problems, source=source)
        vars(self).update(
            _settled=settled, _history=history, _posterior=posterior, _statistics=statistics
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A fit cannot be changed. Call esg.fit for a new one.")

    def __repr__(self) -> str:
        if self.source:
            return f"<{self.model.name} with the estimates of {self.source}>"
        first, last = self._series.first, self._series.start.period
        verdict = "converged" if self.converged else "not converged"
        size = f"{self._posterior.sizes['chain']} chains of {self._posterior.sizes['draw']:,} draws"
        return f"<{self.model.name} fitted to {first} to {last}: {size}, {verdict}>"

    @property
    def history(self) -> pd.DataFrame | None:
        """A copy of the data. A published set may have none."""
        return None if self._history is None else self._history.copy()

    @property
    def posterior(self) -> xr.Dataset:
        """A copy of the draws of the estimated parameters, in natural units."""
        return self._posterior.copy(deep=True)

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def data_hash(self) -> str:
        """A fingerprint of the history."""
        return "" if self._history is None else data_hash(self._history)

    @functools.cached_property
    def idata(self) -> xr.DataTree:
        """The fit for ArviZ, with the pointwise log-likelihood and one-step predictive draws.

        Those two groups are large, so they are worked out when this is first read.
        """
        groups = self._groups()
        if self._history is not None:
            groups |= pointwise_groups(
                self._settled, self._series, self._draws, self._posterior, self.seed or 0
            )
        return xr.DataTree.from_dict(groups)

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, s.d. and 90% interval, and how well the chains mixed."""
        names, draws = by_element(self._posterior)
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
        write_fit(path, self.model, self._settled, self._history, groups, record)

    @property
    def _draw_count(self) -> int:
        return self._posterior.sizes["chain"] * self._posterior.sizes["draw"]

    @functools.cached_property
    def _series(self) -> Series:
        assert self._history is not None
        return self._settled.prepare(self._history, fitting=True)

    @functools.cached_property
    def _draws(self) -> Arrays:
        """Every parameter, the fixed ones too, with the chains end to end on the first axis."""
        count, fixed = self._draw_count, self._settled.fixed_values()
        draws = {
            str(name): x.values.reshape(count, *x.shape[2:]) for name, x in self._posterior.items()
        }
        return draws | {name: np.repeat(x[None], count, axis=0) for name, x in fixed.items()}

    def _groups(self) -> dict[str, xr.Dataset]:
        groups = {"posterior": self.posterior}
        if self._statistics is not None:
            groups["sample_stats"] = self._statistics.copy(deep=True)
        if self._history is not None:
            groups["observed_data"] = observed_data(self._settled, self._series, self._draws)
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


def posterior_dataset(settled: Model, values: Arrays) -> xr.Dataset:
    """Parameters (chain, draw, ...) with their labels."""
    chains, draws = next(iter(values.values())).shape[:2] if values else (1, 1)
    coords: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    variables = {}
    for part in settled.parts():
        for each, _ in part.free:
            variables[each.name] = (("chain", "draw", *each.dims), values[each.name])
            coords |= {dim: list(part.block.coords()[dim]) for dim in each.dims}
    return xr.Dataset(variables, coords)


def check_fit(fit: object) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(
            f"Give a fit from esg.fit, esg.load_fit or esg.published, not {type(fit).__name__}."
        )
    return fit


def check_named(fits: object, what: str) -> dict[str, Fit]:
    """Fits by name, from an argument called `what`."""
    if not isinstance(fits, Mapping) or not fits:
        raise InputError(f'{what} must give fits by name, as in {{"m1": fit_1, "m4": fit_4}}.')
    return {str(name): check_fit(fit) for name, fit in fits.items()}
