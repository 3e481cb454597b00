"""The few NumPy functions that formulas for any array library use, for arrays of expressions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .expressions import Node, apply


def _elementwise(function: Callable[..., Any] | str) -> Callable[..., Any]:
    def one(*args: Any) -> Any:
        return apply(function, *args) if isinstance(function, str) else function(*args)

    def each(*args: Any) -> Any:
        with np.errstate(all="ignore"):
            result = np.frompyfunc(one, len(args), 1)(*args)
        return result if any(isinstance(x, Node) for x in np.ravel(result)) else np.float64(result)

    return each


def _erfc(x: Any) -> Any:
    return apply("derivatives", apply("erfc", x), x, -2 / math.sqrt(math.pi) * apply("exp", -x * x))


def _arctan2(y: Any, x: Any) -> Any:
    square = x * x + y * y
    return apply("derivatives", apply("atan2", y, x), y, x / square, x, -y / square)


abs, exp, log, log1p, sqrt = map(_elementwise, ("fabs", "exp", "log", "log1p", "sqrt"))
maximum, minimum, erfc = _elementwise("maximum"), _elementwise("minimum"), _elementwise(_erfc)
sinh = _elementwise(lambda x: apply("derivatives", apply("sinh", x), x, apply("cosh", x)))
cosh = _elementwise(lambda x: apply("derivatives", apply("cosh", x), x, apply("sinh", x)))
zeros_like = np.zeros_like
sin = _elementwise(lambda x: apply("derivatives", apply("sin", x), x, apply("cos", x)))
cos = _elementwise(lambda x: apply("derivatives", apply("cos", x), x, -apply("sin", x)))
arctan2 = _elementwise(_arctan2)
