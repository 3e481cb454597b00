"""Assumptions by economy, of which some concern its currency or its ties to others."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..._support.errors import InputError, about, unknown_name
from ...inference.fit import Fit, resolved_economies
from ...models.economies.any_model import world_of
from ...models.economies.currency import RATE, REAL_RATE, RETURN
from ...series.definition import Series
from ...series.economy_names import SOLE, shown_economies
from ...series.registry import Registry
from .sections import Assumptions, AssumptionsLike, opened, parse_assumptions, with_market

_CURRENCY = [
    Series(RATE, positive=True),
    Series(REAL_RATE, positive=True),
    Series(RETURN, "change", columns=(RATE,)),
]


@dataclass(frozen=True)
class WorldAssumptions:
    """By economy: all that was `given`, and what of that concerns its own model.

    `settings` are the assumptions as a file would hold them.
    """

    given: Mapping[str, Assumptions]
    of_models: Mapping[str, Assumptions]
    settings: dict[str, Any]

    @property
    def market_date(self) -> str | None:
        return next((x.market.date for x in self.given.values() if x.market), None)

    @property
    def has_views(self) -> bool:
        return any(
            x.long_run or x.mean_path or x.volatility or x.correlations or x.wedge
            for x in self.given.values()
        )


def parse_world(
    assumptions: AssumptionsLike, market: Any, steps: int, fit: Fit
) -> WorldAssumptions:
    """Where economies have names, each one's assumptions and market go under its name."""
    registries = {name: model.registry for name, model in resolved_economies(fit).items()}
    if not shown_economies(registries):
        own = parse_assumptions(with_market(*opened(assumptions), market), steps, registries[SOLE])
        return WorldAssumptions({SOLE: own}, {SOLE: own}, own.to_settings())
    given = _by_name(assumptions, market, steps, registries, world_of(fit.model).base)
    settings = {name: x for name, each in given.items() if (x := each.to_settings())}
    return WorldAssumptions(given, {name: _of_model(given, name) for name in given}, settings)


def is_joint(series: str, economies: Iterable[str]) -> bool:
    """Whether a view's series is a currency's, or another economy's."""
    return series == RETURN or any(series.startswith(f"{name}_") for name in economies)


def _of_model(every: Mapping[str, Assumptions], economy: str) -> Assumptions:
    given = every[economy]
    # Economies share their dates.
    dates = [x.start["date"] for x in every.values() if "date" in x.start]
    dates += [x.market.date for x in every.values() if x.market]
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
        correlations={pair: x for pair, x in pairs if not any(is_joint(y, every) for y in pair)},
    )


def _by_name(
    assumptions: AssumptionsLike,
    markets: Any,
    steps: int,
    registries: Mapping[str, Registry],
    base: str,
) -> dict[str, Assumptions]:
    example = f'{{"{base}": {{"long_run": {{"inflation": 0.02}}}}}}'
    if not isinstance(assumptions, Mapping | str | os.PathLike | None):
        raise InputError(f"assumptions must be a table by economy, such as {example}.")
    given, folder = opened(assumptions)
    if unknown := [name for name in given if name not in registries]:
        error = unknown_name("economy", unknown[0], registries)
        raise InputError(f"{error} Assumptions go under their economy's name, as in {example}.")
    markets = {} if markets is None else markets
    if not isinstance(markets, Mapping) or markets.keys() - registries.keys():
        raise InputError(
            f"Give the market of any of {', '.join(registries)} under its name, as in "
            f'market={{"{base}": "curve.csv"}} or --market {base}=curve.csv.'
        )
    sections, parsed = {}, {}
    for name in registries:
        with about(name):
            if not isinstance(own := given.get(name, {}), Mapping):
                raise InputError(f"Its assumptions must be a table, not {own!r}.")
            sections[name] = with_market(own, folder, markets.get(name))
    stated = (x["market"]["date"] for x in sections.values() if "date" in x.get("market", {}))
    date = next(stated, None)
    for name, own_registry in registries.items():
        with about(name):
            registry = own_registry.including(_CURRENCY)
            views = tuple(x for x in registry.views if x not in (RATE, RETURN))
            parsed[name] = parse_assumptions(
                sections[name], steps, replace(registry, views=views), date
            )
    _check_together(parsed, base)
    return parsed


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
