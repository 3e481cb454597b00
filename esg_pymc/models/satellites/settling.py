"""What a history decides about any model's satellites, where the user has not said."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...engine.equation import Equation
from ...engine.priors import Prior, log_normal
from .credit import CorporateYield, held_spread
from .price_indices import PriceIndex
from .real_yields import RealYield, stated_index
from .wedges import IMPLIED, Wedge

# Breakeven inflation that lies further above the CPI's than this, for years, is of another index.
_LARGEST_PREMIUM = 0.002
# The standard error of the log of a margin's average over one year. It falls as the root of years.
_ERROR_OF_A_YEAR = 0.8


def is_unlinked(equation: Equation) -> bool:
    return isinstance(equation, RealYield) and equation.linked_to is None


def linked(equation: Equation, index: str | None) -> Equation:
    """With this index, if it is a real yield that names none."""
    if isinstance(equation, RealYield) and equation.linked_to is None:
        return replace(equation, linked_to=index)
    return equation


def linked_index(equations: Sequence[Equation], known: pd.DataFrame) -> tuple[str, list[str]]:
    """That of the real yields, and notes. `known` is as if it were the implied one."""
    if stated := stated_index(equations):
        return stated, []
    if any(isinstance(x, PriceIndex) and x.index == "rpi" for x in equations):
        return "rpi", [
            "Index-linked bonds are taken to follow price_index_rpi, as the UK's do. If they "
            'follow the CPI, give linked_to="cpi".'
        ]
    wedge = known[Wedge(IMPLIED).rate].iloc[-1]
    if not wedge > _LARGEST_PREMIUM:
        return "cpi", []
    return IMPLIED, [
        f"Breakeven inflation has lain {wedge:.1%} a year above the CPI's, so index-linked bonds "
        "are taken to follow an index that grows that much faster, price_index_implied. Add their "
        "own index, such as price_index_rpi, if you have it. If it is the CPI, give "
        'linked_to="cpi".'
    ]


def margin_priors(equations: Sequence[Equation], known: pd.DataFrame) -> dict[str, Prior]:
    """For the mean of each rating's margin, about its average in the history.

    The likelihood alone weighs calm months most. From Moody's yields it put the centre a quarter
    below the average, so that corporate bonds would start with a gain from narrowing spreads.
    """
    priors = {}
    for each in equations:
        if isinstance(each, CorporateYield):
            better = known[held_spread(each.over)] if each.over else 0.0
            margins = (known[held_spread(each.rating)] - better)[
                known[each.spread].notna()
            ].dropna()
            if len(margins):
                years = ((margins.index[-1] - margins.index[0]).n + 1) / 12
                median, log_sd = float(f"{margins.mean():.3g}"), _ERROR_OF_A_YEAR / np.sqrt(years)
                priors[f"{each.name}_mean"] = log_normal(median, round(float(log_sd), 3))
    return priors
