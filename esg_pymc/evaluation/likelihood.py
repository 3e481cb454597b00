"""Maximum-likelihood estimates with standard errors, for any model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .._support.errors import warn
from ..engine.compiled.posterior import Density
from ..engine.filtering.predictions import log_jacobian
from ..engine.parameter import Arrays, allowed_range
from ..inference.diagnostics import by_element
from ..inference.draws import posterior_dataset
from ..inference.fit import Fit
from ..inference.published import fit_from_values
from ..inference.sampling.modes import find_mode, find_modes, hessian
from ..inference.sampling.target import Target, targets_of
from ..models.model import Model, check_model

_STARTS = 3
# The sampler's coordinates give priors a spread near 1, and put the ends of a range at infinity.
# A direction with less curvature than this has run to such an end, or is not identified.
_MIN_CURVATURE = 0.01
_MAX_LEFT_TO_GAIN = 1e-3
_LOOSE = "at the end of its range, or not identified"


@dataclass(frozen=True)
class MaximumLikelihood:
    """The result of `maximum_likelihood`.

    Attributes
    ----------
    table
        Each parameter's `estimate` and standard `error`. Where the error is missing, `flag` says
        why.
    log_likelihood
        By block, of the series in the history's units, so that variants can be compared.
    fit
        The estimates as a fit with one draw, to simulate from or to test.
    """

    table: pd.DataFrame
    log_likelihood: pd.Series
    fit: Fit

    def __repr__(self) -> str:
        parts = (self.table.to_string(float_format="{:.4g}".format), self.log_likelihood.round(2))
        return f"{parts[0]}\n\nLog-likelihood\n{parts[1].rename_axis(None).to_string()}"


@dataclass(frozen=True)
class Peak:
    """One block at its maximum. The arrays run over its scalar parameters."""

    log_likelihood: float
    values: Arrays
    estimate: np.ndarray
    error: np.ndarray
    flag: np.ndarray


def maximum_likelihood(model: Model, history: pd.DataFrame) -> MaximumLikelihood:
    """Measurement a model by maximum likelihood, with errors from the observed information.

    Priors play no part, but a parameter that they fix stays fixed.

    Parameters
    ----------
    model
        A specification, such as ``esg.SouthAfrica()``.
    history
        From `load_dataset` or `read_history`.

    Warns
    -----
    EsgWarning
        If an estimate is at the end of its range, is not identified, or did not converge.

    Examples
    --------
    >>> found = esg.maximum_likelihood(esg.Wilkie(series=["inflation"]), annual)
    >>> round(float(found.table.loc["inflation_ar", "estimate"]), 2)
    0.39
    """
    history = check_model(model).checked(history)
    resolved, data = without_priors(model, history).resolved(history)
    for note in data.notes:
        warn(note)
    with threadpool_limits(1):
        peaks = {each.name: find_peak(each) for each in targets_of(resolved, data)}
    table = peak_table(resolved, peaks)
    for flag, rows in table[table["flag"] != ""].groupby("flag"):
        warn(f"No standard error is given for {', '.join(rows.index)}: {flag}.")
    values = {name: x[0] for peak in peaks.values() for name, x in peak.values.items()}
    heights = pd.Series({name: peak.log_likelihood for name, peak in peaks.items()}, dtype=float)
    return MaximumLikelihood(
        table,
        heights.rename("log_likelihood").rename_axis("block"),
        fit_from_values(resolved, values, history, "maximum likelihood", data.notes),
    )


def without_priors(model: Model, history: pd.DataFrame) -> Model:
    """The model with the default priors, which cut off no values and set the search's scale."""
    return replace(model, priors=model.resolved(history)[0].fixed_values())


def find_peak(target: Target) -> Peak:
    """The highest maximum of the likelihood that is reached from near the posterior's modes."""
    rng = np.random.default_rng(0)
    frame, *others = find_modes(target, rng)
    scaled, size = target.density(frame, prior=False), len(frame.centre)
    starts = [np.zeros(size), *rng.standard_normal((_STARTS - 1, size))]
    starts += [frame.standardise(mode.centre) for mode in others]
    height, top = max((find_mode(scaled, x, 1e-14) for x in starts), key=lambda found: found[0])
    point = frame.place(top)

    def scalars(points: np.ndarray) -> np.ndarray:
        return np.hstack(
            [x.reshape(len(points), -1) for x in target.coordinates.to_parameters(points).values()]
        )

    covariance, flag = _covariance(target.density(prior=False), point)
    flag = np.where((flag == "") & _at_an_end(target, point), _LOOSE, flag)
    moves = 1e-6 * np.eye(size)
    slopes = (scalars(point + moves) - scalars(point - moves)) / 2e-6
    error = np.sqrt(np.einsum("ik,ij,jk->k", slopes, covariance, slopes))
    return Peak(
        height + log_jacobian(target.data),
        target.coordinates.to_parameters(point[None]),
        scalars(point[None])[0],
        np.where(flag == "", error, np.nan),
        flag,
    )


def peak_table(resolved: Model, peaks: dict[str, Peak]) -> pd.DataFrame:
    """The estimates of the blocks that `peaks` names."""
    blank = {
        each.name: np.zeros((1, 1, *block.shape(each)))
        for block in resolved.blocks
        for each, _ in block.free
    }
    labelled = posterior_dataset(resolved, blank)
    rows = {
        name: row
        for peak in peaks.values()
        for name, *row in zip(
            by_element(labelled[list(peak.values)])[0],
            peak.estimate,
            peak.error,
            peak.flag.tolist(),
            strict=True,
        )
    }
    return pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="parameter"), ["estimate", "error", "flag"]
    )


def _at_an_end(target: Target, point: np.ndarray) -> np.ndarray:
    """Whether each scalar is within a ten-thousandth of an end of its range, if that is bounded."""
    values = {name: x[0] for name, x in target.coordinates.to_parameters(point[None]).items()}
    known, near = dict(target.block.fixed), []
    for parameter, prior in target.block.free:
        lower, upper = allowed_range(parameter, prior, known, np)
        known[parameter.name] = value = values[parameter.name]
        gap = np.minimum(value - lower, upper - value)
        near.append(np.ravel(np.isfinite(upper - lower) & (gap < 1e-4 * (upper - lower))))
    return np.concatenate(near)


def _covariance(density: Density, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse information with its flat directions held still, and each coordinate's flag."""
    curvatures, directions = np.linalg.eigh(-hessian(density, point))
    flat = curvatures < _MIN_CURVATURE
    covariance = directions[:, ~flat] / curvatures[~flat] @ directions[:, ~flat].T
    gradient = density.with_gradient(point)[1]
    if gradient @ covariance @ gradient / 2 > _MAX_LEFT_TO_GAIN:
        return covariance, np.full(len(point), "the search did not converge")
    loose = (directions[:, flat] ** 2).sum(axis=1) > 0.01
    return covariance, np.where(loose, _LOOSE, "")
