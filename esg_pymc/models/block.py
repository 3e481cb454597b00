"""A block: equations whose parameters appear in no other block's likelihood.

The posterior of a model is the product of its blocks' posteriors, so each is compiled, sampled and
integrated alone. A block keeps its priors, density, end state and forward step side by side.

The density is written once, for NumPy and PyTensor alike. Time is the last axis of the data, and a
parameter may carry a leading axis of draws, so ``p["x"][..., None]`` lines it up with time.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from .._cache import source_hash
from .noise import Noise
from .parameter import Array, Parameter, Values

type Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Start:
    """Step 0: its period, and each scenario variable's value. A regime is 3 probabilities."""

    period: pd.Period
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Series:
    """A history made ready for one model, from its `first` period used to `start`.

    `notes` are what the user should be told about it.
    """

    first: pd.Period
    start: Start
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Scored:
    """A series whose density a block gives. Evidence compares only over equal sets of these.

    `values` are in the units of the history, before any transform, and `log_jacobian` turns the
    block's density of the transformed series into the density of `values`.
    """

    dates: pd.PeriodIndex
    values: np.ndarray
    log_jacobian: float = 0.0


@dataclass(frozen=True)
class Observations:
    """A block's data: the arrays that its density reads, and the labels of its time axes."""

    arrays: Arrays = field(default_factory=dict)
    dates: Mapping[str, pd.PeriodIndex] = field(default_factory=dict)
    scored: Mapping[str, Scored] = field(default_factory=dict)

    @property
    def log_jacobian(self) -> float:
        return sum(each.log_jacobian for each in self.scored.values())


class Density(Protocol):
    """What a block's likelihood is written against.

    `normal`, `student` and `categorical` each declare the distribution of the data of that name,
    given all that came before, and return its value.
    """

    xp: Any

    def normal(self, name: str, mean: Array, sd: Array, dims: tuple[str, ...]) -> Array: ...

    def student(
        self, name: str, freedom: Array, mean: Array, sd: Array, dims: tuple[str, ...]
    ) -> Array:
        """Student's t with the standard deviation `sd`."""

    def categorical(self, name: str, probabilities: Array, dims: tuple[str, ...]) -> Array: ...

    def ngarch(self, errors: Sequence[Array], coefficients: Sequence[Sequence[Array]]) -> Array:
        """Volatilities (..., series, time + 1); see `dynamics.variance` for the coefficients."""

    def recurse(self, inputs: Array, decay: Array, start: Array) -> Array:
        """``y[t + 1] = decay * y[t] + inputs[t]`` from ``y[0] = start``, as (..., time + 1)."""


class Block(ABC):
    """Subclasses are frozen dataclasses.

    Compiled code is filed under a block's repr, so the fields that it shows must decide the
    likelihood. A field that only shapes the data or the paths can be left out of it.
    """

    def __init_subclass__(cls) -> None:
        # Hashed now, while the source is still what was imported: it may be upgraded under us.
        if file := getattr(sys.modules.get(cls.__module__), "__file__", None):
            source_hash(Path(file))

    @property
    @abstractmethod
    def name(self) -> str:
        """Unique within a model, and shown to the user."""

    def coords(self) -> dict[str, Sequence[Any]]:
        """The labels of the parameters' dimensions."""
        return {}

    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    @abstractmethod
    def observe(self, series: Any) -> Observations:
        """The block's data. An array's name must mean the same in every block of a model."""

    @abstractmethod
    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        """Declare the one-step distribution of each observed series."""

    def memory(self, p: Values, series: Any | None, start: Start, density: Density) -> Arrays:
        """The hidden state (draw, ...) at step 0, such as a filtered variance.

        `p` holds the whole model's parameters. Without a history, `series` is None. Whatever
        `start` shows must be taken from it, since the user may have changed it.
        """
        return {}

    @abstractmethod
    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        """Add the block's series (path, step 0 onward, ...) to those of earlier blocks in `paths`.

        `p` holds each path's parameters and memory.
        """

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        """The parameters to replace so that the block's series take the user's long-run `views`.

        The block adds its own long-run levels to those of earlier blocks in `levels`, under the
        view's name if it can honour that view.
        """
        return {}

    def for_evidence(self) -> "Block":
        """The block as a true density, if its likelihood counts some of the data twice.

        Its parameters must be this block's, at all or some of their labels.
        """
        return self

    def stages(self) -> list[tuple[str, "Block"]]:
        """Components for the table of evidence, each with the block up to and including it."""
        return [(self.name, self)]


def timestamps(periods: pd.PeriodIndex) -> np.ndarray:
    """The last day of each period, in a unit that reaches centuries ahead."""
    return periods.asfreq("D", how="end").asi8.astype("datetime64[D]").astype("datetime64[s]")
