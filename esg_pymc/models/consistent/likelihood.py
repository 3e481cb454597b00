"""The density of a driver's quotes, as formulas that the engine compiles."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.formulas import arrays
from ...engine.formulas.expressions import Node, inputs
from ...engine.formulas.likelihood import Likelihood
from .driver import Columns, RiskDriver, log_error_density

# Each column's name, and its shape in one row of quotes.
type Shapes = tuple[tuple[str, tuple[int, ...]], ...]


def as_data(columns: Columns) -> tuple[Shapes, np.ndarray]:
    """The columns as one table (series, row)."""
    shapes = tuple((name, values.shape[:-1]) for name, values in columns.items())
    return shapes, np.vstack([values.reshape(-1, values.shape[-1]) for values in columns.values()])


def as_columns(shapes: Shapes, data: Any) -> dict[str, Any]:
    """The inverse of `as_data`."""
    ends = np.cumsum([np.prod(shape, dtype=int) for _, shape in shapes]).tolist()
    return {
        name: data[first:end].reshape((*shape, -1))
        for (name, shape), first, end in zip(shapes, [0, *ends], ends, strict=False)
    }


def log_densities(driver: RiskDriver, p: Mapping[str, Any], quotes: Columns, xp: Any) -> Any:
    """Of each row. It borrows from the parameters `p` whatever the `quotes` have not been given."""
    own, quotes = driver.own(p), driver.with_borrowed(p, quotes, xp)
    errors = quotes["volatility"] - driver.volatilities(own, quotes, xp)
    return (quotes["counts"] * log_error_density(errors, own.error, xp)).sum(axis=0)


@functools.lru_cache(16)
def quote_likelihood(driver: RiskDriver, names: Sequence[str], shapes: Shapes) -> Likelihood:
    """Its periods are rows of quotes, and it keeps each one's term."""
    parameters = {name: Node() for name in names}
    data = inputs(sum(int(np.prod(shape)) for _, shape in shapes))
    (term,) = log_densities(driver, parameters, as_columns(shapes, np.array(data)), arrays)
    return Likelihood.of(list(parameters.values()), [], {}, data, term, kept=[term])
