"""Polynomials of numbers, arrays or expressions."""

from collections.abc import Sequence
from typing import Any


def polynomial(terms: list[Any], x: Any) -> Any:
    """The sum of ``terms[n] * x**n``, in pairs (Estrin's scheme), so that no term waits."""
    while len(terms) > 1:
        odd = terms[-1:] if len(terms) % 2 else []
        terms, x = [a + b * x for a, b in zip(terms[::2], terms[1::2], strict=False)] + odd, x * x
    return terms[0]


def weighted_sum(weights: Any, values: Sequence[Any]) -> Any:
    return sum(float(weight) * x for weight, x in zip(weights, values, strict=True) if weight)
