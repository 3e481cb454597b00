"""The specification of the market-consistent model."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from ..._support.arguments import decimal, listed
from ..._support.errors import InputError, unknown_name, warn
from ...engine.parameter import Arrays
from ...engine.priors import Priors, PriorsLike, parse_priors
from ...engine.specification import Specification, to_json
from ..block import Block
from ..market.section import MarketLike
from ..market.snapshot import Snapshot
from .correlations import correlation_priors
from .driver import QuoteRows, RiskDriver
from .equity import EquityWithRates, HestonEquity, StatedEquity, StatedIndex
from .inflation import Inflation
from .rates import Rates

if TYPE_CHECKING:
    import pymc as pm

# These name other things in a fit or in its scenarios.
_TAKEN = ("rate", "equity_rate", "inflation", "cash", "bonds")


@dataclass(frozen=True, kw_only=True)
class MarketConsistent(Specification):
    """A model that is free of arbitrage, and is fitted to one day's curve and option prices.

    Fit it with ``esg.fit(model, market=...)``. Its scenarios have a `deflator`, and are for valuing
    cash flows with `present_value`. They are no forecast.

    Parameters
    ----------
    smile
        Whether the variance of rates is random, which gives swaptions a smile and a skew. By
        default it is, if the swaptions have several strikes.
    equity
        Whether there is equity with Heston's variance. By default there is, if the market has
        `equity_options` and no volatility is stated for it.
    inflation
        Whether there are prices and a real curve. By default there are, if the market has
        `inflation_swaps`.
    volatilities
        Indices that have no options, each with the yearly volatility of its return over cash, as in
        ``{"property": 0.12}``. One for ``"equity"`` replaces Heston's model.
    tenors
        Those at which scenarios store their curves, in years. Any other is worked out when it is
        asked for.
    priors
        Overrides by parameter name, as for any model. A number fixes its parameter.

    Examples
    --------
    >>> model = esg.MarketConsistent(volatilities={"property": 0.12})
    """

    smile: bool | None = None
    equity: bool | None = None
    inflation: bool | None = None
    volatilities: Mapping[str, float] = field(default_factory=dict)
    tenors: Sequence[float] = (0.25, 1, 2, 3, 5, 7, 10, 15, 20, 30)
    priors: PriorsLike = "default"

    steps_per_year = 12

    def __post_init__(self) -> None:
        for name in ("smile", "equity", "inflation"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(
                    f"{name} must be True, False or None, not {getattr(self, name)!r}."
                )
        tenors = sorted(decimal("A tenor", each, 1 / 12, 150) for each in listed(self.tenors))
        if not tenors:
            raise InputError("Give at least one tenor.")
        self._set(
            volatilities=_checked_volatilities(self.volatilities),
            tenors=tuple(tenors),
            priors=parse_priors(self.priors, ("default",)),
        )
        if self.equity and "equity" in self.volatilities:
            raise InputError(
                "Equity has Heston's variance or a stated volatility. Give one of the two."
            )
        names = [each.name for block in self.blocks for each in block.parameters]
        for name in (name for name, _ in self._priors.overrides if name not in names):
            raise unknown_name(f"parameter of {self.name}", name, names)

    def __hash__(self) -> int:
        return hash(to_json(self))

    @property
    def name(self) -> str:
        """The model's name in tables and messages."""
        return type(self).__name__

    def build(self, history: pd.DataFrame | None = None, *, market: MarketLike) -> "pm.Model":
        """An ordinary PyMC model of the quotes, whose free variables are a fit's parameters.

        Parameters
        ----------
        history, market
            As for `fit`.
        """
        from .pymc_model import build_quotes

        model, snapshot = self.resolved(market, history)
        return build_quotes(model.blocks, snapshot)

    def describe_priors(
        self, history: pd.DataFrame | None = None, *, market: MarketLike
    ) -> pd.Series:
        """Each parameter's prior, or its fixed value, when the model is fitted to this market."""
        blocks = self.resolved(market, history)[0].blocks
        priors = {name: x for block in blocks for name, x in block.described_priors().items()}
        return pd.Series(priors, name="prior", dtype=object).rename_axis("parameter")

    # What follows is for the rest of the package.

    @functools.cached_property
    def equations(self) -> tuple[RiskDriver, ...]:
        """While a choice is open, they have every parameter that some market could call for."""
        stated = dict(self.volatilities)
        drivers: list[RiskDriver] = [rates := Rates(self.smile is not False)]
        if "equity" in stated:
            drivers += [EquityWithRates(), StatedEquity(stated.pop("equity"))]
        elif self.equity is not False:
            drivers += [EquityWithRates(), HestonEquity(rates)]
        drivers += [StatedIndex(volatility, name=name) for name, volatility in stated.items()]
        return (*drivers, *([] if self.inflation is False else [Inflation()]))

    @functools.cached_property
    def blocks(self) -> list[Block]:
        return [Block.of([each], self._priors) for each in self.equations]

    def fixed_values(self) -> Arrays:
        return {name: value for block in self.blocks for name, value in block.fixed.items()}

    def quoted(self, market: Snapshot) -> dict[str, QuoteRows]:
        """The options that it is fitted to, by the name of their table."""
        found = {each.instruments: each.quoted(market) for each in self.equations}
        return {name: rows for name, rows in found.items() if rows}

    def resolved(self, market: MarketLike, history: pd.DataFrame | None) -> tuple[Self, Snapshot]:
        """With nothing left open and every prior spelled out; and its market."""
        from ..market.instruments import snapshot_of

        snapshot = snapshot_of(market)
        model = replace(self, **self._choices(snapshot), priors="default")
        priors: dict[str, Any] = {x: y for block in model.blocks for x, y in block.priors.items()}
        given = dict(self._priors.overrides)
        if unused := [name for name in given if name not in priors]:
            warn(
                f"For this market the model has no {', '.join(unused)}, so that prior is not used."
            )
        if history is not None:
            priors |= correlation_priors(history, [name for name in priors if name not in given])
        model = replace(model, priors=priors | {x: y for x, y in given.items() if x in priors})
        used = [each.instruments for each in model.equations]
        for driver, block in zip(model.equations, model.blocks, strict=True):
            _review_quotes(driver, block, snapshot)
        options = {name: table for name, table in snapshot.options.items() if name in used}
        return model, replace(snapshot, options=options)

    @property
    def _priors(self) -> Priors:
        assert isinstance(self.priors, Priors)
        return self.priors

    def _choices(self, market: Snapshot) -> dict[str, Any]:
        swaptions = market.options.get("swaptions")
        offered = {
            "smile": swaptions is not None and swaptions["strike_offset"].nunique() > 1,
            "equity": "equity_options" in market.options and "equity" not in self.volatilities,
            "inflation": market.inflation is not None,
        }
        chosen = {
            x: y if getattr(self, x) is None else getattr(self, x) for x, y in offered.items()
        }
        if chosen["inflation"] and not offered["inflation"]:
            raise InputError("Inflation needs the market's inflation_swaps. Give those too.")
        if self.volatilities and not (chosen["equity"] or "equity" in self.volatilities):
            raise InputError(
                "Further indices move with equity, and this model has none. Give the market's "
                'equity_options, or a volatility for equity too, as in {"equity": 0.2}.'
            )
        return chosen


def _checked_volatilities(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f'volatilities go by name, as in {{"property": 0.12}}, not {given!r}.')
    for name in given:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", str(name)) or name in _TAKEN:
            raise InputError(
                f"An index cannot be called {name!r}. Use small letters, digits and underscores, "
                f"and none of {', '.join(_TAKEN)}."
            )
    return {name: decimal(f"The volatility of {name}", x, 0, 1) for name, x in given.items()}


def _review_quotes(driver: RiskDriver, block: Block, market: Snapshot) -> None:
    priced = [x.name for x, _ in block.free if not x.name.endswith(("_error", "_rate_correlation"))]
    if driver.instruments and driver.instruments not in market.options and priced:
        warn(
            f"The market has no {driver.instruments}, so {', '.join(priced)} rest on their priors "
            "alone. Values that depend on them will have wide credible intervals."
        )
