"""What scenarios keep of satellites beyond their series: wedges, and the credit cycle."""

from collections.abc import Iterable
from dataclasses import replace

from ...engine.equation import Equation
from ...series.units import PER_YEAR
from ..variables import Future, Variable
from .credit_cycle import CYCLE, Credit, CreditCycle, CreditScore
from .price_indices import ImpliedIndex, PriceIndex
from .real_yields import RealCurve
from .wedges import Wedge

# The attribute of the real curve that names the index which its bonds follow.
LINKED_TO = "linked_to"


def wedges_of(equations: Iterable[Equation]) -> dict[str, Wedge]:
    """By the index's short name, such as "rpi"."""
    return {x.wedge.index: x.wedge for x in equations if isinstance(x, PriceIndex | ImpliedIndex)}


def with_wedges(future: Future) -> Future:
    """With a variable for each, and a real curve that names its index."""
    variables = dict(future.variables)
    for name, wedge in wedges_of(future.equations).items():
        words = f"Expected growth of price_index_{name} over the CPI's"
        attributes = {"long_name": words, "units": PER_YEAR.text, "compounding": "none"}
        variables[wedge.rate] = Variable((wedge.rate,), "spread", attributes)
    future = replace(future, variables=variables)
    for curve in future.equations:
        if isinstance(curve, RealCurve) and curve.index and "real_zero_rate" in variables:
            return future.described("real_zero_rate", {LINKED_TO: curve.index})
    return future


def with_credit_cycle(future: Future, credit: Credit | None) -> Future:
    if not (score := next((x for x in future.equations if isinstance(x, CreditScore)), None)):
        return future
    cycle = CreditCycle(credit or Credit.of(), score.ratings)
    added = {
        name: Variable((name,), "level" if name == CYCLE else "spread", attributes)
        for name, attributes in cycle.attributes().items()
    }
    future = Future(
        (*future.equations, cycle), future.satellites | {cycle}, future.variables | added
    )
    for rating in score.ratings:
        # So that a fund can tell a set that has lost its cycle from one that never had any.
        future = future.described(f"corporate_spread_{rating}", {"cycle": CYCLE})
    return future
