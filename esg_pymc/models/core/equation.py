"""An equation says once what happens in one period. All else is derived from that."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...series.definition import Series
from .parameter import Array, Arrays, Parameter
from .specification import Specification

# A view that has its own uncertainty is an array by draw.
type Views = Mapping[str, Any]

_ADJUSTABLE = ("mean", "real_mean", "spread", "premium", "parity", "sigma", "reversion", "ar")


class Values:
    """Values by name: ``p.mean``, or ``p["mean"]``."""

    def __init__(self, find: Callable[[str], Array]) -> None:
        self._find = find

    def __getitem__(self, name: str) -> Array:
        return self._find(name)

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._find(name)


class Draw(Protocol):
    def __call__(self, name: str, distribution: Any, *, shock: str | None = None) -> Array: ...


@dataclass(frozen=True)
class Equation(Specification):
    """What happens to some series in one period. Derive a class from it, and give it to a model.

    A class sets `writes`, and perhaps `reads` and `lags`, and defines `parameters` and `step`.
    From the step come the PyMC model, the sampler's density and gradient, the residuals and the
    simulator. For options of its own, make the class a frozen dataclass with plain fields.

    Parameters
    ----------
    name
        Goes before the names of its parameters. By default the class's own `name`.

    Attributes
    ----------
    writes
        The series that it explains: an `esg.Series` for a new one, or the name of a standard one.
    reads
        Other equations' series whose values in the same period it uses.
    lags
        Other equations' series of which it uses only the previous period's values.

    Examples
    --------
    >>> import pymc as pm
    >>> class Spread(esg.Equation):
    ...     name = "credit"
    ...     writes = [esg.Series("credit_spread", "spread", positive=True)]
    ...
    ...     def parameters(self):
    ...         return [esg.Parameter("sigma", esg.Prior("HalfNormal", sigma=0.2))]
    ...
    ...     def step(self, p, state, given, draw):
    ...         draw("credit_spread", pm.LogNormal.dist(pm.math.log(state.credit_spread), p.sigma))
    >>> model = esg.M6(extra=[Spread()])
    """

    name: str = field(default="", kw_only=True)

    # The variable and dimension along which ArviZ holds its draws, if not one by one.
    stacked_as: ClassVar[tuple[str, str] | None] = None
    # The name of its one draw for ArviZ, if that is not the name of the draw's data.
    observed_as: ClassVar[str | None] = None
    # The name of its time axis, if that should not follow from its dates.
    date_dimension: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        name = self.name or self.default_name()
        if not isinstance(name, str) or not name or "/" in name:
            raise InputError(f"An equation cannot be called {name!r}. Give it a plain name.")
        self._set(name=name)

    def parameters(self) -> Sequence[Parameter]:
        """Its parameters. One called ``mean`` is ``p.mean`` here, and ``<name>_mean`` in a fit."""
        return []

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> Mapping[str, Any] | None:
        """One period, in PyTensor's symbolic numbers.

        Parameters
        ----------
        p
            The parameters.
        state
            The previous period's value of any series that it declares, draws or keeps hidden.
        given
            This period's value of the series that it reads.
        draw
            ``draw(name, pm.Normal.dist(...))`` states the distribution of a number given all
            before it, and returns the number: the history's when fitting, or a simulated one.

        Returns
        -------
        dict, optional
            The new value of each hidden state, and of each series written that was not drawn.
        """
        raise NotImplementedError

    def initial_state(self, p: Values, first: Values) -> Mapping[str, Any]:
        """Each hidden state before the first step. `first` holds the data of that period."""
        return {}

    def prepare_data(self, history: pd.DataFrame) -> Mapping[str, Any]:
        """Values for every row of the history, of what it draws or writes that is not a column.

        The history holds the model's series too, such as `inflation` and `zero_rate_10y`. A row's
        value may depend only on that row and earlier ones.
        """
        return {}

    def scored(self, history: pd.DataFrame) -> Mapping[str, tuple[Any, Any]] | None:
        """For evidence: the series that its draws stand for, as (values, log Jacobian) by row.

        Models are compared only if they score the same series. By default those are the draws.
        """
        return None

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        """The parameters to replace, by draw, for its series to take the user's long-run `views`.

        It is called whenever there is a view on any series. Each parameter is a NumPy array whose
        first axis is the draws. For each view that it can honour, given or not, it must also put
        its long-run level by draw in `levels`, which holds those of earlier equations.

        Views and levels are in the unit in which the step has the series, so a change is for one
        step. A view is a number or an array by draw. An equation that writes ``equity_return``
        takes ``"equity_premium"``: the mean log return over cash in one step.
        """
        return {}

    def coords(self) -> Mapping[str, Sequence[Any]]:
        """The labels along each dimension that its parameters name."""
        return {}

    @property
    def writes(self) -> Sequence[Series | str]:
        return ()

    @property
    def reads(self) -> Sequence[str]:
        return ()

    @property
    def lags(self) -> Sequence[str]:
        return ()

    # What follows serves the package's own equations, and may change between releases.

    @property
    def derives(self) -> Sequence[str]:
        """Values for other equations to read, which follow from the history alone."""
        return ()

    @property
    def latent(self) -> Sequence[str]:
        """The same, of values that depend on parameters. Their readers are estimated with it."""
        return ()

    @property
    def flags(self) -> Mapping[str, float]:
        """Those of `derives` that describe gaps, with their value where there is none."""
        return {}

    @property
    def label(self) -> str:
        """Its part of its block's name. Equations with one label are estimated together."""
        return self.name

    @property
    def component(self) -> str:
        """Its row in the table of evidence."""
        return self.label

    @property
    def stage(self) -> str:
        """The name of the equation with which it is simulated, if not with the model's core."""
        return ""

    @property
    def naming_fields(self) -> Sequence[str]:
        """Those that its step uses only as parts of names. One tracing serves for any values."""
        return ()

    @property
    def memory_steps(self) -> int:
        """How much history its moving averages need, to forget where they began."""
        return 0

    def review(self, history: pd.DataFrame) -> list[str]:
        """Notes on what it does to its data. It raises if it cannot use them."""
        return []

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray | bool:
        """Which rows it may score, if it has the data."""
        return True

    def summaries(self, data: Callable[[str, int], np.ndarray]) -> Arrays:
        """What its parameters' reparameterizations need, from ``data(name, lag)`` where scored."""
        return {}

    def start_state(self, p: Values, start: Mapping[str, Any], past: Mapping[str, Any]) -> Arrays:
        """Values of step 0 that follow from the user's `start`, or from those of the `past`."""
        return {}

    def fading(self, p: Values, past: Mapping[str, Any]) -> Mapping[str, tuple[Array, Array]]:
        """Hidden states that the latest news set, for a start some time after the history's end.

        Each has its usual value, and the share of its distance from that which a step keeps.
        """
        return {}

    def misfit(self, p: Values, start: Mapping[str, Any]) -> Arrays:
        """By shock, how far the `start` lies from the mean of a draw that would forget it."""
        return {}

    @property
    def wandering_correlations(self) -> Mapping[str, str]:
        """By shock, the parameter that lets its correlation with that wander. A view stops it."""
        return {}

    @property
    def adjustable(self) -> Sequence[str]:
        """The parameters that a calibration moves unasked: levels, volatilities and speeds."""
        names = list(named_parameters(self))
        return [name for name in names if name in _ADJUSTABLE or not self.is_built_in()]

    def steady(self, p: Values, values: Arrays) -> None:
        """Add to `values` where its series would settle if there were no shocks."""

    def for_evidence(self) -> "Equation":
        """A true density, if it scores some data twice. It may have fewer labels in `coords`."""
        return self

    def in_future(self, equations: Sequence["Equation"]) -> "Equation":
        """The equation to simulate, among these."""
        return self

    @classmethod
    def default_name(cls) -> str:
        return cls.name or re.sub("(?=[A-Z])", "_", cls.__name__).lower().strip("_")

    def stored_fields(self) -> dict[str, Any]:
        fields = super().stored_fields()
        if self.name == self.default_name():
            del fields["name"]
        return fields if self.is_built_in() else {"module": type(self).__module__} | fields


def listed(declared: Any) -> list[Any]:
    """A declaration as a list, even if its one entry was given alone."""
    return [declared] if isinstance(declared, str | Series) else list(declared)


def written(equation: Equation) -> list[str]:
    return [x.name if isinstance(x, Series) else x for x in listed(equation.writes)]


def outputs_of(equation: Equation) -> list[str]:
    return [*written(equation), *equation.derives, *equation.latent]


def inputs_of(equation: Equation) -> list[str]:
    return [*listed(equation.reads), *listed(equation.lags)]


def by_users(equations: Iterable[Equation]) -> list[Equation]:
    """Those that are not the package's own."""
    return [each for each in equations if not each.is_built_in()]


def named_parameters(equation: Equation) -> dict[str, Parameter]:
    """Its parameters under the names that a fit gives them, by those that it uses itself."""
    found = {}
    if not callable(equation.parameters) or (declared := equation.parameters()) is None:
        raise InputError(
            f"parameters of {equation.name} must be a method that returns a list, as in "
            "def parameters(self): return [esg.Parameter(...)]."
        )
    for each in [declared] if isinstance(declared, Parameter) else declared:
        if not isinstance(each, Parameter) or each.name in found:
            raise InputError(
                f"The parameters of {equation.name} must be a list of esg.Parameter with "
                f"different names, and {each!r} is not one of those."
            )
        for dim in (dim for dim in each.dims if dim not in equation.coords()):
            raise InputError(
                f"{each.name} has the dimension {dim}, which has no labels. Give {equation.name} a "
                f'method coords that returns {{"{dim}": [...]}}.'
            )
        found[each.name] = replace(
            each, name=f"{equation.name}_{each.name}" if each.prefixed else each.name
        )
    return found


def parameters_for(equation: Equation, draws: Arrays) -> Values:
    """A model's parameters, with the equation's own under their short names too."""
    own = named_parameters(equation)
    return Values(lambda name: draws[own[name].name if name in own else name])
