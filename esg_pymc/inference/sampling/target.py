"""A block's posterior given its data, as a function of unbounded coordinates."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.backends import density_of
from ...engine.compiled.posterior import Density
from ...engine.equation import named_parameters
from ...engine.filtering.data import BlockData, ModelData
from ...engine.filtering.period import Period
from ...engine.formulas import arrays
from ...engine.formulas.expressions import Program, apply_keeping_branches, inputs, where
from ...engine.formulas.likelihood import Likelihood, Posterior
from ...engine.parameter import Known, Parameter, truncation
from ...engine.priors import Prior, density_arguments
from ...engine.tracing.cache import traced_once
from ...engine.tracing.steps import Key
from ...models.block import Block
from ...models.model import Model
from .coordinates import Coordinates

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class Gaussian:
    """The distribution of ``centre + scale @ x`` for standard normal x."""

    centre: np.ndarray
    scale: np.ndarray

    @classmethod
    def fitted_to(cls, points: np.ndarray) -> "Gaussian":
        return cls(points.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(points.T))))

    def place(self, standard: np.ndarray) -> np.ndarray:
        return self.centre + standard @ self.scale.T

    def standardise(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.scale, (points - self.centre).T).T

    @property
    def log_volume(self) -> float:
        return float(np.linalg.slogdet(self.scale)[1])


class Target:
    """What is sampled: one block of a model, with its data."""

    def __init__(self, block: Block, data: ModelData) -> None:
        self.block, self.name = block, block.name
        self.data = BlockData(block.equations, data)
        summaries = {
            x.name: x.reparameterization.summarise(functools.partial(self.data.observed, equation))
            for equation in block.equations
            for x in named_parameters(equation).values()
            if x.reparameterization
        }
        self.coordinates = Coordinates(block, summaries)
        self._priors: dict[bool, tuple[Program, list[float]]] = {}

    def density(self, frame: Gaussian | None = None, *, prior: bool = True) -> Density:
        """The unnormalised posterior, or without `prior` the likelihood. Compiles if it must.

        It takes the standard coordinates of `frame`, and leaves out their constant Jacobian.
        """
        size = self.coordinates.size
        frame = frame or Gaussian(np.zeros(size), np.eye(size))
        if prior not in self._priors:
            self._priors[prior] = self._prior(weight=float(prior))
        formulas = (*self._priors[prior], *self._likelihood())
        return density_of(Posterior(*formulas, frame.centre, frame.scale))

    def pymc_model(self, *, fused: bool) -> "pm.Model":
        from ...models.pymc_form.history import build_model

        return build_model([self.block], self.data.data, fused=fused)

    def _likelihood(self) -> tuple[Likelihood, np.ndarray, np.ndarray]:
        """With its constants and its data."""
        period = self.data.period
        return _likelihood(period), self.data.constants(period), self.data.columns(period)

    def _parameter_keys(self) -> list[Key]:
        """In the order in which the likelihood takes them."""
        return list(self.data.period.parameters)

    def _prior(self, weight: float) -> tuple[Program, list[float]]:
        """From the coordinates to their log prior and the likelihood's parameters."""
        point = inputs(self.coordinates.size)
        values, terms = self.coordinates.constrain(np.array(point), arrays)
        known: dict[str, Any] = dict(self.block.fixed)
        for parameter, prior in self.block.free:
            terms.append(_log_prior(parameter, prior, values[parameter.name], known))
            known[parameter.name] = values[parameter.name]
        log_prior = sum(x for term in terms for x in np.ravel(term))
        parameters = [known[name][index] for name, index in self._parameter_keys()]
        return Program.with_numbers_as_inputs(point, [where(weight, log_prior, 0), *parameters])


def targets_of(resolved: Model, data: ModelData) -> list[Target]:
    """The blocks that have something to estimate."""
    return [Target(block, data) for block in resolved.blocks if block.free]


@functools.lru_cache(256)
def _likelihood(period: Period) -> Likelihood:
    sources = (period.parameters, period.first, period.data)
    parameters, constants, data = (list(each.values()) for each in sources)
    return Likelihood.of(parameters, constants, period.states, data, sum(period.log_densities))


def _log_prior(parameter: Parameter, prior: Prior, value: np.ndarray, known: Known) -> list[Any]:
    bounds = truncation(parameter, prior, known, arrays)
    arguments = density_arguments(prior, *bounds)
    program = _prior_program(prior.distribution, tuple(arguments), *(x is not None for x in bounds))
    given = [value, *(np.nan if x is None else x for x in bounds), *arguments.values()]
    return [program(*each, apply=apply_keeping_branches)[0] for each in np.broadcast(*given)]


@functools.cache
def _prior_program(*form: Any) -> Program:
    def trace() -> Program:
        from ...models.pymc_form.priors import prior_program

        return prior_program(*form)

    return traced_once(form, trace)
