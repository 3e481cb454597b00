"""Funds that hold bonds of one maturity: each step they sell their bond and buy a new one."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from .._support.arguments import decimal, is_number
from .._support.errors import InputError
from ..dynamics import yields
from ..dynamics.bonds import COUPONS_PER_YEAR, BondReturns, returns_at_yields, returns_on_curve
from ..series.tenors import tenor_of
from ..series.units import ACCUMULATION, LOG_CHANGE
from .curves import LONGEST_TENOR, checked_tenors
from .derived import ScenarioSeries, in_compounding, running_total, sources_of, stored_series
from .sets import steps_per_year
from .zero_curves import zero_curve

PARTS = BondReturns._fields
# This project's assumption, and no estimate: the histories that it fits hold no defaults.
_USUAL_LOSS_SHARE = 0.35
_NAME = re.compile(
    r"(?:coupon_fund|(?P<linked>index_linked_fund)|corporate_fund_(?P<rating>.+))"
    rf"_(?P<term>[\d.]+[my])(?:_(?P<part>{'|'.join(PARTS)}))?"
)


@dataclass(frozen=True)
class BondFund:
    """A fund of coupon bonds, for `add_funds` and `export`.

    Each step it buys a bond of its maturity at par, and sells it a step later.

    Parameters
    ----------
    maturity
        In years, or half years.
    rating
        For corporate bonds, as in the scenarios: ``"baa"`` for `corporate_yield_baa`. By default
        the bonds are the government's.
    index_linked
        Whether government bonds follow the price index, without a lag or a floor.
    loss_share
        The share of a corporate spread that defaults and downgrades take away, so that the loss
        rises with the spread. By default 0.35. Migration itself is not modelled.

    Examples
    --------
    >>> linkers = esg.BondFund(20, index_linked=True)
    """

    maturity: float
    rating: str | None = None
    index_linked: bool = False
    loss_share: float | None = None

    def __post_init__(self) -> None:
        if (
            not is_number(self.maturity)
            or not 0 < self.maturity <= LONGEST_TENOR
            or self.maturity % 0.5
        ):
            raise InputError(
                f"A coupon bond's maturity is in whole or half years up to {LONGEST_TENOR}, not "
                f"{self.maturity!r}. For bills, name a fund such as bond_fund_3m."
            )
        if not isinstance(self.rating, str | None) or not isinstance(self.index_linked, bool):
            raise InputError(
                f'A fund\'s rating is a name such as "baa", and index_linked is true or false, not '
                f"{self.rating!r} and {self.index_linked!r}."
            )
        if self.rating and self.index_linked:
            raise InputError("Corporate bonds are not index-linked here. Give one of the two.")
        if self.loss_share is not None:
            decimal("loss_share", self.loss_share, 0, 2)
            if not self.rating:
                raise InputError("Only corporate bonds have a loss_share. Give a rating too.")


def fund_series(scenarios: xr.Dataset, fund: BondFund, part: str | None = None) -> ScenarioSeries:
    """Its total return index, or one of the `PARTS` of its log return."""
    step = _checked_step(scenarios, fund.maturity)
    kind = "index-linked" if fund.index_linked else "government"
    kind = f"{fund.rating.capitalize()} corporate" if fund.rating else kind
    inputs, returns = (_corporate if fund.rating else _government)(scenarios, fund, step)

    def compute(chunk: xr.Dataset) -> np.ndarray:
        found = returns(*(each.compute(chunk) for each in inputs))
        if part:
            return np.pad(getattr(found, part), [(0, 0), (1, 0)])
        return np.exp(running_total(found.total))

    what = part.replace("_", " ").capitalize() if part else "Total return index"
    attrs = {
        "long_name": f"{what} of {fund.maturity:g}-year {kind} bonds",
        "units": (LOG_CHANGE if part else ACCUMULATION).text,
        "compounding": "continuous" if part else "none",
    }
    return ScenarioSeries(sources_of(inputs), compute, attrs)


def named_fund(scenarios: xr.Dataset, name: str) -> ScenarioSeries | None:
    """That of a name such as `corporate_fund_baa_10y` or `coupon_fund_5y_income`, if it is one."""
    if maturity := tenor_of(name, "bond_fund"):
        return _zero_coupon_fund(scenarios, maturity)
    if not (found := _NAME.fullmatch(name)) or not (maturity := tenor_of(f"yield_{found['term']}")):
        return None
    fund = BondFund(maturity, found["rating"], bool(found["linked"]))
    return fund_series(scenarios, fund, found["part"])


type _Formula = tuple[list[ScenarioSeries], Callable[..., BondReturns]]


def _government(scenarios: xr.Dataset, fund: BondFund, step: float) -> _Formula:
    user = "An index-linked fund" if fund.index_linked else "A bond fund"
    zero = zero_curve(scenarios, user, real=fund.index_linked)
    inputs = [zero.series]
    inputs += [stored_series(scenarios, "cpi", user)] if fund.index_linked else []
    checked_tenors(fund.maturity, zero)

    def returns(curves: np.ndarray, prices: np.ndarray | None = None) -> BondReturns:
        found = returns_on_curve(curves, zero.log_prices, fund.maturity, step)
        if prices is None:
            return found
        return found._replace(price_return=found.price_return + np.diff(np.log(prices)))

    return inputs, returns


def _corporate(scenarios: xr.Dataset, fund: BondFund, step: float) -> _Formula:
    """At other maturities than the quoted one, the yield follows the slope of government yields."""
    user = "A corporate bond fund"
    quoted = stored_series(scenarios, f"corporate_yield_{fund.rating}", user)
    spread = stored_series(scenarios, f"corporate_spread_{fund.rating}", user)
    zero = zero_curve(scenarios, user)
    inputs = [in_compounding(quoted, "semiannual"), spread, zero.series]
    known, share = scenarios["tenor"].values, fund.loss_share
    # The quoted yield stands for the long end, so only the short end needs the curve.
    checked_tenors(min(fund.maturity, known[-1]), zero)
    terms = [
        quoted.attrs.get("maturity", fund.maturity),
        fund.maturity,
        max(fund.maturity - step, 1e-3),
    ]

    def returns(rates: np.ndarray, spreads: np.ndarray, curves: np.ndarray) -> BondReturns:
        # A curve that ends early is taken as flat beyond its end, as it was for the spread.
        at, places = np.unique(np.minimum(terms, known[-1]), return_inverse=True)
        par = yields.par_yields(curves, known, at, COUPONS_PER_YEAR)
        bought, sold = (rates + par[..., x] - par[..., places[0]] for x in places[1:])
        found = returns_at_yields(bought[:, :-1], sold[:, 1:], fund.maturity, step)
        loss = step * (spreads[:, 1:] + spreads[:, :-1]) / 2
        return found._replace(loss=(_USUAL_LOSS_SHARE if share is None else share) * loss)

    return inputs, returns


def _zero_coupon_fund(scenarios: xr.Dataset, maturity: float) -> ScenarioSeries:
    zero = zero_curve(scenarios, "A bond fund")
    step = _checked_step(scenarios, checked_tenors(maturity, zero)[0])

    def index(curves: np.ndarray) -> np.ndarray:
        prices = zero.log_prices(curves, np.array([maturity, maturity - step]))
        return np.exp(running_total(prices[:, 1:, 1] - prices[:, :-1, 0]))

    long_name = f"Total return index of {maturity:g}-year zero-coupon bonds"
    return zero.series.then(index, long_name=long_name, units=ACCUMULATION.text, compounding="none")


def _checked_step(scenarios: xr.Dataset, maturity: float) -> float:
    if maturity < (step := 1 / steps_per_year(scenarios)) - 1e-9:
        raise InputError(
            f"A bond fund's maturity must be at least one step, not {maturity:g} years."
        )
    return step
