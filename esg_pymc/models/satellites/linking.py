"""Choosing the index that a model's index-linked bonds follow, where the user has not said."""

from collections.abc import Callable, Sequence

import pandas as pd

from ...engine.equation import Equation
from .price_indices import PriceIndex
from .real_yields import RealYield
from .wedges import IMPLIED, Wedge

# Breakeven inflation that lies further above the CPI's than this, for years, is of another index.
_LARGEST_PREMIUM = 0.002


def is_unlinked(equation: Equation) -> bool:
    return isinstance(equation, RealYield) and equation.linked_to is None


def linked_index(
    equations: Sequence[Equation], table_if_implied: Callable[[], pd.DataFrame]
) -> tuple[str, list[str]]:
    """Its name, and notes on the choice."""
    if stated := [x.linked_to for x in equations if isinstance(x, RealYield) and x.linked_to]:
        return stated[0], []
    if any(isinstance(x, PriceIndex) and x.index == "rpi" for x in equations):
        return "rpi", [
            "Index-linked bonds are taken to follow price_index_rpi, as the UK's do. If they "
            'follow the CPI, give linked_to="cpi".'
        ]
    wedge = table_if_implied()[Wedge(IMPLIED).rate].iloc[-1]
    if not wedge > _LARGEST_PREMIUM:
        return "cpi", []
    return IMPLIED, [
        f"Breakeven inflation has lain {wedge:.1%} a year above the CPI's, so index-linked bonds "
        "are taken to follow an index that grows that much faster, price_index_implied. Add their "
        "own index, such as price_index_rpi, if you have it. If it is the CPI, give "
        'linked_to="cpi".'
    ]
