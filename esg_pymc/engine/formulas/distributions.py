"""What follows from a PyMC distribution of one number: its density, a draw, and a residual."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import graph_replace
from pytensor.graph.traversal import graph_inputs
from pytensor.tensor.random.type import RandomType

from ...dynamics.random import NORMAL, POLAR, RADIUS, UNIFORM
from .expressions import Expression, Node, apply, where
from .foreign import Foreign
from .lowering import lower
from .quantiles import quantile
from .recurrence import chosen_category, student_sd


class Distribution:
    """`variable` is from ``pm.X.dist``, and `given` has an expression for each of its inputs.

    One whose first parameters are its mean and s.d. can give `from_normal` and `to_normal` on its
    operation, which are faster than going through its quantile function.

    Attributes
    ----------
    streams
        The random numbers that `sample` has used, each with its kind.
    stress
        NaN, or else the shock to use: a category, or a number of standard deviations.
    """

    def __init__(self, variable: Any, given: dict[Any, Any]) -> None:
        self.variable, self.given, self.op = variable, given, variable.owner.op
        self.streams: dict[Node, int] = {}
        self.stress: Any = Node()

    def log_density(self, value: Any) -> Expression:
        return self._lowered(pm.logp(self.variable, value))

    def sample(self) -> Expression:
        if isinstance(self.op, pm.Normal.rv_type | pm.LogNormal.rv_type):
            mu, sigma = self._parameters()
            value = mu + sigma * self._stressed(self._stream(NORMAL))
            return value if isinstance(self.op, pm.Normal.rv_type) else apply("exp", value)
        if isinstance(self.op, pm.StudentT.rv_type):
            nu, mu, sigma = self._parameters()
            across, radius = self._stream(POLAR), self._stream(RADIUS)
            stretch = apply("exp", -2 / nu * apply("log", radius)) - 1
            t = across * apply("sqrt", nu * stretch / radius)
            return mu + sigma * self._stressed(t, student_sd(nu))
        if isinstance(self.op, pm.Categorical.rv_type):
            (probabilities,) = self._parameters()
            return self._stressed(chosen_category(probabilities, self._stream(UNIFORM)))
        if hasattr(self.op, "from_normal"):
            return self._through(self.op.from_normal, self._stressed(self._stream(NORMAL)))
        shock = Node()
        share = apply("minimum", apply("ndtr", self._stressed(shock)), 1 - 2.0**-53)
        if (value := self._quantile(share)) is not None:
            self.streams[shock] = NORMAL
            return value
        drawn = self._sample_by_parts()
        if self._log_share is None:
            return drawn
        # The search is slow, and so is made only for a shock that is set.
        is_set = apply("equal", self.stress, self.stress)
        return where(is_set, quantile(*self._log_share, self.stress), drawn)

    def summaries(self, value: Any) -> dict[str, Expression]:
        """Those of `_position`, and the `shock` and `volatility` that give the value.

        A log-normal's are those of its logarithm. Student's t also gives its `freedom`.
        """
        found, x = self._position(value), self.given[value]
        if isinstance(self.op, pm.LogNormal.rv_type):
            mu, sigma = self._parameters()
            return found | {"shock": (apply("log", x) - mu) / sigma, "volatility": sigma}
        is_student = isinstance(self.op, pm.StudentT.rv_type)
        shock = (x - found["centre"]) / found["sd"] if is_student else found["residual"]
        freedom = {"freedom": self._parameters()[0]} if is_student else {}
        return found | {"shock": shock, "volatility": found["sd"]} | freedom

    def _position(self, value: Any) -> dict[str, Any]:
        """Its `centre` and `sd`, and the value's normal score as `residual`. NaN where unknown.

        Where it has no formula for them, the first two are a normal's with the same quantiles.
        """
        x = self.given[value]
        if isinstance(self.op, pm.Normal.rv_type):
            mu, sigma = self._parameters()
            return {"centre": mu, "sd": sigma, "residual": (x - mu) / sigma}
        if isinstance(self.op, pm.StudentT.rv_type):
            nu, mu, sigma = self._parameters()
            # Through the tail's probability, which keeps its precision far out.
            score = apply("ndtri", apply("stdtr", nu, -apply("fabs", (x - mu) / sigma)))
            residual = where(apply("less", x, mu), score, -score)
            return {"centre": mu, "sd": sigma * student_sd(nu), "residual": residual}
        if hasattr(self.op, "to_normal"):
            mu, sigma, *_ = self._parameters()
            return {"centre": mu, "sd": sigma, "residual": self._through(self.op.to_normal, x)}
        found: dict[str, Any] = dict.fromkeys(("centre", "sd", "residual"), math.nan)
        if self._log_share is not None:
            share = self._lowered(pm.logcdf(self.variable, value), derivatives=False)
            found["residual"] = apply("ndtri_exp", share)
        if moments := self._mixed_moments():
            return found | moments
        low, centre, high = map(self._at_score, (-1.0, 0.0, 1.0))
        return found if centre is None else found | {"centre": centre, "sd": (high - low) / 2}

    def _mixed_moments(self) -> dict[str, Any]:
        """The `centre` and `sd` of a mixture of normals. Of any other, nothing."""
        if not isinstance(self.op, pm.Mixture.rv_type):
            return {}
        _, weights, *parts = self.variable.owner.inputs
        if not all(isinstance(part.owner.op, pm.Normal.rv_type) for part in parts):
            return {}
        (weights,) = lower([weights], self.given, derivatives=False)
        pairs = [
            lower(part.owner.op.dist_params(part.owner), self.given, derivatives=False)
            for part in parts
        ]
        # One part holds all the normals, or else each holds one.
        means, sds = (np.hstack([pair[i] for pair in pairs]) for i in (0, 1))
        mean = sum(weights * means)
        variance = sum(weights * (sds * sds + (means - mean) * (means - mean)))
        return {"centre": mean, "sd": apply("sqrt", variance)}

    def _at_score(self, score: float) -> Any:
        """The value that has a normal score. None if it is discrete, or cannot be found."""
        if "int" in self.variable.dtype:
            return None
        found = self._quantile(apply("ndtr", score))
        return quantile(*self._log_share, score) if found is None and self._log_share else found

    @functools.cached_property
    def _log_share(self) -> tuple[Node, Expression] | None:
        """A value and the log probability below it, if it is continuous and PyMC knows that."""
        if "int" in self.variable.dtype:
            return None
        try:
            graph = pm.logcdf(self.variable, value := pt.dscalar())
        except NotImplementedError:
            return None
        given = self.given | {value: (node := Node())}
        return node, lower([graph], given, derivatives=False)[0].item()

    def _sample_by_parts(self) -> Expression:
        """As its own graph draws it, where that is made of simpler distributions. Else by PyMC."""
        if isinstance(self.op, pm.SymbolicRandomVariable):
            try:
                return lower([self.variable], self.given, self._sample_part, derivatives=False)[
                    0
                ].item()
            except NotImplementedError:
                self.streams.clear()
        sources = list(graph_inputs([self.variable]))
        rngs = {x: x.type() for x in sources if isinstance(x.type, RandomType)}
        given = [x for x in sources if x in self.given]
        draw = Foreign(given, graph_replace(self.variable, rngs), list(rngs.values()))
        draw.check()
        numbers = [x for each in given for x in np.ravel(self.given[each])]
        return apply(draw, *numbers, self._stream(UNIFORM))

    def _sample_part(self, node: Any, args: list[Any]) -> np.ndarray:
        if node.op.ndim_supp:
            raise NotImplementedError(f"{node.op} draws several numbers together")
        _, size, *parameters = args
        pairs = list(zip(parameters, node.op.ndims_params, strict=True))
        shapes = [x.shape[: x.ndim - core] for x, core in pairs]
        shape = np.broadcast_shapes(*shapes) if size is None else tuple(size.astype(int))
        drawn = np.empty(shape, object)
        for index in np.ndindex(shape):
            own = [np.broadcast_to(x, shape + x.shape[x.ndim - n :])[index] for x, n in pairs]
            given = {pt.tensor(dtype="float64", shape=np.shape(x)): x for x in own}
            part = Distribution(
                node.op(*given, rng=pt.random.shared_rng(seed=0), return_next_rng=True)[1], given
            )
            part.stress = math.nan
            drawn[index] = part.sample()
            self.streams |= part.streams
        return drawn

    def _quantile(self, share: Expression) -> Any:
        try:
            graph = pm.icdf(self.variable, level := pt.dscalar())
        except NotImplementedError:
            return None
        return lower([graph], self.given | {level: share}, derivatives=False)[0].item()

    def _through(self, function: Any, x: Expression) -> Any:
        graph = function(number := pt.dscalar(), *self.op.dist_params(self.variable.owner))
        return lower([graph], self.given | {number: x}, derivatives=False)[0].item()

    def _stream(self, kind: int) -> Any:
        self.streams[node := Node()] = kind
        return node

    def _stressed(self, shock: Expression, unit: Expression = 1.0) -> Any:
        return where(apply("equal", self.stress, self.stress), self.stress * unit, shock)

    def _parameters(self) -> Sequence[Any]:
        found = lower(self.op.dist_params(self.variable.owner), self.given, derivatives=False)
        return [x[()] for x in found]

    def _lowered(self, graph: Any, *, derivatives: bool = True) -> Expression:
        return lower([graph], self.given, derivatives=derivatives)[0].item()
