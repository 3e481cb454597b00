"""Assumptions by economy, of which some concern its currency or its ties to others."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..._errors import InputError, about, unknown_name
from ...inference.economies.record import EconomiesFit
from ...inference.record import record_of
from ...models.economies.currency import RATE, REAL_RATE, RETURN
from ...series.definition import Series
from ..assumptions.sections import (
    Assumptions,
    AssumptionsLike,
    opened,
    parse_assumptions,
    with_market,
)

_CURRENCY = [
    Series(RATE, positive=True),
    Series(REAL_RATE, positive=True),
    Series(RETURN, "change", columns=(RATE,)),
]


@dataclass(frozen=True)
class EconomiesAssumptions:
    by_economy: Mapping[str, Assumptions]

    def to_settings(self) -> dict[str, Any]:
        return {name: x for name, each in self.by_economy.items() if (x := each.to_settings())}

    @property
    def market_date(self) -> str | None:
        return next((x.market.date for x in self.by_economy.values() if x.market), None)

    def is_joint(self, name: str) -> bool:
        """Whether a view's series is a currency's, or another economy's."""
        return name == RETURN or any(name.startswith(f"{x}_") for x in self.by_economy)

    def of_model(self, economy: str) -> Assumptions:
        given = self.by_economy[economy]
        # Economies share their dates.
        dates = [x.start["date"] for x in self.by_economy.values() if "date" in x.start]
        dates += filter(None, [self.market_date])
        market = given.market and replace(given.market, quotes=_without(given.market.quotes, RATE))
        pairs = given.correlations.items()
        return replace(
            given,
            long_run=_without(given.long_run, REAL_RATE),
            long_run_sd=_without(given.long_run_sd, REAL_RATE),
            start=_without(given.start, RATE) | ({"date": dates[0]} if dates else {}),
            shocks=tuple(each for each in given.shocks if each["series"] != RATE),
            market=market if market and market.quotes else None,
            mean_path=_without(given.mean_path, RETURN),
            volatility=_without(given.volatility, RETURN),
            correlations={pair: x for pair, x in pairs if not any(map(self.is_joint, pair))},
        )


def parse_by_economy(
    assumptions: AssumptionsLike, markets: Any, steps: int, fit: EconomiesFit
) -> EconomiesAssumptions:
    example = f'{{"{fit.model.base}": {{"long_run": {{"inflation": 0.02}}}}}}'
    if not isinstance(assumptions, Mapping | str | os.PathLike | None):
        raise InputError(f"assumptions must be a table by economy, such as {example}.")
    given, folder = opened(assumptions)
    for name in (name for name in given if name not in fit.economies):
        unknown = unknown_name("economy", name, fit.economies)
        raise InputError(f"{unknown} Assumptions go under their economy's name, as in {example}.")
    markets = {} if markets is None else markets
    if not isinstance(markets, Mapping) or markets.keys() - fit.economies.keys():
        raise InputError(
            f"Give the market of any of {', '.join(fit.economies)} under its name, as in "
            f'market={{"{fit.model.base}": "curve.csv"}} or --market {fit.model.base}=curve.csv.'
        )
    sections, parsed = {}, {}
    for name in fit.economies:
        with about(name):
            if not isinstance(own := given.get(name, {}), Mapping):
                raise InputError(f"Its assumptions must be a table, not {own!r}.")
            sections[name] = with_market(own, folder, markets.get(name))
    stated = (x["market"]["date"] for x in sections.values() if "date" in x.get("market", {}))
    date = next(stated, None)
    for name, each in fit.economies.items():
        with about(name):
            registry = record_of(each).resolved.registry.including(_CURRENCY)
            views = tuple(x for x in registry.views if x not in (RATE, RETURN))
            parsed[name] = parse_assumptions(
                sections[name], steps, replace(registry, views=views), date
            )
    _check_together(parsed, fit.model.base)
    return EconomiesAssumptions(parsed)


def _check_together(parsed: Mapping[str, Assumptions], base_name: str) -> None:
    base = parsed[base_name]
    viewed = [*base.mean_path, *base.volatility, *(x for pair in base.correlations for x in pair)]
    if REAL_RATE in base.long_run or RATE in (*base.start, *base.stresses()) or RETURN in viewed:
        raise InputError(
            f"{base_name} is the base, so its exchange rate is always 1. Put that assumption "
            "under each other economy."
        )
    dates = {each.start["date"] for each in parsed.values() if "date" in each.start}
    dates |= {each.market.date for each in parsed.values() if each.market}
    if len(dates) > 1:
        raise InputError(
            f"The economies have different starting dates, {' and '.join(sorted(dates))}. Give "
            "one, which all take."
        )


def _without[T](values: Mapping[str, T], name: str) -> dict[str, T]:
    return {key: x for key, x in values.items() if key != name}
