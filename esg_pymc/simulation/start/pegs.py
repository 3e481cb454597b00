"""The future of an economy that has another's currency."""

from ..._support.errors import InputError
from ...models.economies.currency import RATE, REAL_RATE, RETURN
from ...models.economies.lending import Loan
from ...models.m6.curve import CurveFromShadows
from ...models.m6.pegged_curve import LEADING_LONG_RATE, LEADING_SHORT_RATE, PeggedCurve
from ...models.m6.viewed_curve import CURVE_VIEWS
from ...models.model import Model
from ...models.variables import Future
from ...series.tenors import tenor_name
from ..assumptions.sections import Assumptions


def pegged_future(future: Future, anchor: str, its_model: Model) -> tuple[Future, dict[str, Loan]]:
    """With its curve held to the anchor's; and the series that it borrows for that."""
    curve = next(each for each in future.equations if isinstance(each, CurveFromShadows))
    pegged = PeggedCurve(curve.layout, name=curve.name)
    tenors = its_model.future().variables["zero_rate"].tenors
    nearest = min(tenors, key=lambda tenor: abs(tenor - curve.layout.long))
    loans = {
        LEADING_SHORT_RATE: Loan(anchor, "short_rate"),
        LEADING_LONG_RATE: Loan(anchor, tenor_name("zero_rate", nearest)),
    }
    return future.replacing(curve, pegged), loans


def check_pegged_assumptions(given: Assumptions, anchor: str) -> None:
    paired = (name for pair in given.correlations for name in pair)
    viewed = [*given.long_run, *given.mean_path, *given.volatility, *paired]
    refused = [
        name
        for name in viewed
        if name in (*CURVE_VIEWS, REAL_RATE, RETURN) or name.startswith("zero_rate")
    ]
    refused += [name for name in given.stresses() if name in (RATE, "short_rate")]
    refused += [name for name in given.start if name == RATE]
    if refused:
        raise InputError(
            f"Its currency and its interest rates follow those of {anchor}, so {refused[0]} cannot "
            f"be set for it. Set that for {anchor}, or remove it."
        )
