"""The columns of each table of quotes, and the headings by which they are known."""

import re
from dataclasses import dataclass

ANY_SIZE = (0.0, float("inf"))


@dataclass(frozen=True)
class Field:
    """A column. Decimals of its `kind` have a median size within `usual`."""

    name: str
    headings: str
    kind: str = "decimal"
    usual: tuple[float, float] = ANY_SIZE
    may_be_blank: bool = False

    def is_headed(self, heading: str) -> bool:
        return bool(re.fullmatch(self.headings, heading))


@dataclass(frozen=True)
class Form:
    """One of each group of `needed` fields must be there, and the last holds the quotes.

    A matrix has the fields of its `axes` down and across. If it `adds_up`, rows may repeat, and
    no other column may be there, since that might tell scenarios apart.
    """

    needed: tuple[tuple[Field, ...], ...]
    optional: tuple[Field, ...] = ()
    axes: tuple[Field, ...] = ()
    adds_up: bool = False

    @property
    def fields(self) -> list[Field]:
        return [*(each for group in self.needed for each in group), *self.optional]

    @property
    def quote(self) -> Field:
        return self.needed[-1][0]


_EXPIRY = Field("expiry", "(option )?(expiry|expiries|expiration|maturity)|option( term)?", "term")
_TENOR = Field("tenor", "(swap |underlying )?(tenor|term|length)s?|swap", "term")
_VOLATILITY = "(implied |atm )?(vol|vols|volatility|volatilities)"
_MONEYNESS = Field("moneyness", "(forward )?moneyness", usual=(0.3, 3.0))
_CASH_FLOW = Field("cash_flow", "cash ?flows?|amounts?|payments?")
NORMAL_VOLATILITY = Field(
    "normal_volatility", f"(implied )?(normal |bachelier )?{_VOLATILITY}", usual=(0.0005, 0.03)
)

FORMS = {
    "swaptions": Form(
        ((_EXPIRY,), (_TENOR,), (NORMAL_VOLATILITY,)),
        (Field("strike_offset", "(strike )?(offset|spread)|relative strike", usual=(0.0, 0.06)),),
        (_EXPIRY, _TENOR),
    ),
    "equity_options": Form(
        (
            (_EXPIRY,),
            (_MONEYNESS, Field("strike", "strike( price)?")),
            (Field("volatility", f"(black |lognormal )?{_VOLATILITY}", usual=(0.03, 1.5)),),
        ),
        axes=(_EXPIRY, _MONEYNESS),
    ),
    "inflation_swaps": Form(
        (
            (Field("tenor", f"{_TENOR.headings}|maturity", "term"),),
            (Field("rate", "(zero coupon |swap |breakeven )?rate", usual=(0.0, 0.15)),),
        )
    ),
    "inflation_options": Form(
        (
            (_EXPIRY,),
            (Field("kind", "kind|type|cap (or )?floor", "cap or floor"),),
            (Field("strike", "strike( rate)?", usual=(0.0, 0.15)),),
            (Field("price", "price|premium", usual=(0.0, 0.5)),),
        )
    ),
    "cash_flows": Form(
        (
            (Field("step", "step"), Field("years", "years?|time")),
            (_CASH_FLOW,),
        ),
        (Field("scenario", "scenario"),),
        adds_up=True,
    ),
    "payments": Form(
        ((Field("years", "years?|time|term"),), (_CASH_FLOW,)),
        (
            Field("index", "index|indexation|linked to", "name", may_be_blank=True),
            *(Field(name, name, may_be_blank=True) for name in ("floor", "cap")),
            Field(
                "note", "notes?|remarks?|comments?|description|tranche", "name", may_be_blank=True
            ),
        ),
        adds_up=True,
    ),
    "vector": Form(
        ((Field("time", "time|tenor|maturity", "term"),), (Field("qb", "qb|q b|vector"),))
    ),
}
