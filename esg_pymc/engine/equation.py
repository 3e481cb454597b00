"""An equation says once what happens in one period. All else is derived from that."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.errors import InputError
from ..series.definition import Series
from .parameter import Array, Arrays, Parameter
from .specification import Specification, is_built_in

# A view that has its own uncertainty is an array by draw.
type Views = Mapping[str, Any]

# A number, or a function from the history and some dates to a value for each date.
type KnownInput = float | Callable[[pd.DataFrame, pd.PeriodIndex], ArrayLike]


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
        Other equations' series of which it uses only the previous period's values. In a
        `MultiEconomy`, this and `reads` may name another economy's, as ``"north_short_rate"``.
    derives
        Values that other equations may read and that scenarios do not keep. The history shows
        them: through `prepare_data`, or through a step that needs no parameter for them.
    latent
        The same, of values that depend on parameters. Their readers are estimated with it.
    known_inputs
        By name, what the step reads from `given` and no equation need forecast. Each is a number,
        or a function ``(history, dates)`` that gives a value for each date. `prepare_data` may
        give another past for it.
    memory_steps
        How much history its moving averages need, to forget where they began.
    result_labels
        Its names in results, where they should not follow from `name`: its ``"block"`` in the
        sampler's statistics, which it shares with any equation that gives the same; its
        ``"component"`` in the table of evidence; and for ArviZ its ``"observed"`` variable, the
        dimension that its draws are ``"stacked_along"``, and its axis of ``"dates"``.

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

    def __post_init__(self) -> None:
        name = self.name or self._default_name()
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
            This period's value of the series that it reads, and of its known inputs.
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

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray | bool:
        """Which rows it may score, if it has the data. Define it to handle gaps yourself."""
        return True

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        """Warnings on its data, from which scenarios would `start` in that period.

        It raises `esg.InputError` if it cannot use them. Unless `fitting`, they need only give
        a starting state.
        """
        return []

    def start_state(
        self, start: Mapping[str, Any], given: Mapping[str, Any]
    ) -> Mapping[str, Any] | None:
        """Its values at step 0 that follow from the user's starting values, or the market's.

        `start` has all the values so far, and `given` just those that the user gave. Without this,
        `prepare_data` is run again, with the starting values in the history's last row.
        """
        return None

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> Mapping[str, tuple[Any, Any]]:
        """What recent shocks have set, for a market that is dated after the history's end.

        For each such hidden or derived value: its usual level, and the share of its distance from
        that which a period keeps. Any other stays as it is in the `past`.
        """
        return {}

    def scored(self, history: pd.DataFrame) -> Mapping[str, tuple[Any, Any]] | None:
        """For evidence: the series that its draws stand for, as (values, log Jacobian) by row.

        Models are compared only if they score the same series. By default those are the draws.
        """
        return None

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        """The parameters to replace, by draw, for its series to take the user's long-run `views`.

        Without this, a view is met on trial paths, by the parameter that moves the series' level
        with the least change to its spread.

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

    @property
    def derives(self) -> Sequence[str]:
        return ()

    @property
    def latent(self) -> Sequence[str]:
        return ()

    @property
    def known_inputs(self) -> Mapping[str, KnownInput]:
        return {}

    @property
    def memory_steps(self) -> int:
        return 0

    @property
    def result_labels(self) -> Mapping[str, str]:
        return {}

    @property
    def _naming_fields(self) -> Sequence[str]:
        """Those that its step uses only as parts of names. One tracing serves for any values."""
        return ()

    @classmethod
    def _default_name(cls) -> str:
        return cls.name or re.sub("(?=[A-Z])", "_", cls.__name__).lower().strip("_")

    def _stored_fields(self) -> dict[str, Any]:
        fields = super()._stored_fields()
        if self.name == self._default_name():
            del fields["name"]
        return fields if is_built_in(self) else {"module": type(self).__module__} | fields


def listed(declared: Any) -> list[Any]:
    """A declaration as a list, even if its one entry was given alone."""
    return [declared] if isinstance(declared, str | Series) else list(declared)


def written(equation: Equation) -> list[str]:
    return [x.name if isinstance(x, Series) else x for x in listed(equation.writes)]


def outputs_of(equation: Equation) -> list[str]:
    """All that other equations may read of it."""
    return [*made_by_step(equation), *equation.known_inputs]


def made_by_step(equation: Equation) -> list[str]:
    return [*written(equation), *listed(equation.derives), *listed(equation.latent)]


def defines(equation: Equation, method: str) -> bool:
    """Whether it has its own form of an optional method."""
    return getattr(type(equation), method) is not getattr(Equation, method)


def block_name(equation: Equation) -> str:
    return equation.result_labels.get("block", equation.name)


def component_name(equation: Equation) -> str:
    return equation.result_labels.get("component", block_name(equation))


def inputs_of(equation: Equation) -> list[str]:
    return [*listed(equation.reads), *listed(equation.lags)]


def by_users(equations: Iterable[Equation]) -> list[Equation]:
    """Those that are not the package's own."""
    return [each for each in equations if not is_built_in(each)]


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
        if unlabelled := [dim for dim in each.dims if dim not in equation.coords()]:
            raise InputError(
                f"{each.name} has the dimension {unlabelled[0]}, which has no labels. Give "
                f'{equation.name} a method coords that returns {{"{unlabelled[0]}": [...]}}.'
            )
        found[each.name] = replace(
            each, name=f"{equation.name}_{each.name}" if each.prefixed else each.name
        )
    return found


def parameters_for(equation: Equation, draws: Arrays) -> Values:
    """A model's parameters, with the equation's own under their short names too."""
    own = named_parameters(equation)
    return Values(lambda name: draws[own[name].name if name in own else name])
