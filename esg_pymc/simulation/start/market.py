"""A model's step 0 from the market's quotes on some date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.yields import zero_rates
from ...engine.equation import Equation, written
from ...engine.filtering.data import Start
from ...engine.interpreter.programs import evaluate_step
from ...engine.simulating.stage import Stresses
from ...engine.specification import is_built_in
from ...engine.tracing.cache import compiled_step
from ...history.annual import rate_sources
from ...history.basis import stated_basis
from ...inference.record import Record
from ...models.market.extrapolation import bootstrapped
from ...models.market.section import Market
from ...models.model import Model
from ...models.quotes import YieldQuotes
from ...models.shared.gaps import MISFIT_KEPT
from ...models.shared.quoted_tenors import QuotedTenors
from ...models.variables import Future
from ...series.tenors import tenor_name, tenor_of, yield_column
from .cautions import is_same_base
from .late import is_late

# By then under a millionth of a misfit is left.
_FADING_STEPS = 240
# A market's curve must span these tenors, if the model's does.
_SHORT_END, _LONG_END = 1, 10


@dataclass(frozen=True)
class MarketStart:
    """`given` are starting values as the model quotes them. `others` are zero rates it lacks."""

    given: dict[str, Any]
    others: Mapping[float, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def market_start(model: Model, observed: Start, market: Market, has_history: bool) -> MarketStart:
    names, notes = model.starting_names(observed), list[str]()
    given = {x: y for x, y in market.quotes.items() if not tenor_of(x)}
    unused = [name for name in given if name not in names]
    # A file's ten-year real yield also comes under the annual models' name.
    unused = [x for x in unused if x != "real_yield" or "real_yield_10y" not in given]
    given = {name: x for name, x in given.items() if name in names}
    others: dict[float, float] = {}
    if market.yields and (own := model.yield_quotes):
        tenors, zeros = _zero_curve(market, own)
        given |= _as_quoted(own, tenors, zeros)
        if "tenor" in model.scenario_coords():
            lacking = (
                x for x in zip(tenors, zeros, strict=True) if yield_column(x[0]) not in given
            )
            others = {float(tenor): float(rate) for tenor, rate in lacking}
        notes += _beyond_quotes(own, tenors)
    elif market.yields:
        sources = rate_sources(pd.DataFrame(columns=list(market.quotes)))
        given |= (rates := {x: market.quotes[y] for x, y in sources.items() if x in names})
        unused += [] if rates else ["yields"]
    if not given:
        raise InputError(
            f"{model.name} can start from none of the market's {', '.join(market.quotes)}. Give "
            f"some of {', '.join(names)}."
        )
    if unused:
        notes.append(f"{model.name} does not start from the market's {', '.join(unused)}.")
    period = pd.Period(market.date, observed.period.freq)
    is_recent = has_history and not is_late(model, observed, period)
    if is_recent and (paid := _yield_of_same_dividends(observed, given, names)):
        given["dividend_yield"] = paid
        notes.append(
            f"The market has no dividend_yield, so dividends stay as they were in "
            f"{observed.period}, and yield {paid:.2%} at its equity_index. Give one if they differ."
        )
    given["date"] = str(period)
    return MarketStart(given, others, tuple(notes))


def review_basis(record: Record, market: Market | None) -> list[str]:
    """Notes on plain yields, for a fit that read its history's as zero rates. It may refuse."""
    own = record.resolved.yield_quotes
    if not (market and market.yields and own) or market.curve or own.bootstrap:
        return []
    if market.basis(own.compounding).curve == "zero" or record.history is None:
        return []
    if (stated := stated_basis(record.history)) and stated.curve == "zero":
        raise InputError(
            "The fit's history has zero rates, and the market does not say what its yields are. "
            'Give curve = "zero" or curve = "par" under [market], or --curve.'
        )
    if record.source:
        return []
    return [
        "The market's yields are read as par yields, though the fit read its history's as zero "
        'rates. If they are zero rates too, give curve = "zero" under [market], or --curve zero.'
    ]


def with_quoted_tenors(future: Future, quoted: tuple[float, ...]) -> Future:
    """With each curve at these tenors too."""
    if not quoted:
        return future
    modelled, short = future.variables["zero_rate"].tenors, future.variables["short_rate"]
    tenors = tuple(sorted([*modelled, *quoted]))
    curves = {
        name: replace(each, outputs=tuple(tenor_name(name, x) for x in tenors), tenors=tenors)
        for name, each in future.variables.items()
        if each.tenors
    }
    added = QuotedTenors(
        tuple(curves), modelled, quoted, curves["zero_rate"].attributes.get("floor")
    )
    curves["short_rate"] = replace(short, attributes=short.attributes | {"tenor": modelled[0]})
    return Future(
        (*future.equations, added), future.satellites | {added}, future.variables | curves
    )


def misfit_shifts(equations: Sequence[Equation], values: Mapping[str, Any]) -> Stresses:
    """Those by which a model that forgets its curve's shape each month lets go of it slowly."""
    steps, shifts = np.arange(1, _FADING_STEPS + 1), {}
    for each in equations:
        step = compiled_step(each)
        makes_curve = any(tenor_of(name, "zero_rate") for name in written(each))
        if makes_curve and step.draws and not step.names("state") and is_built_in(each):
            expected = evaluate_step(step, values)
            for drawn in step.draws:
                misfit = np.mean(values[drawn.name] - expected["centre", drawn.name])
                shifts[drawn.shock] = dict(
                    zip(steps.tolist(), misfit * MISFIT_KEPT**steps, strict=True)
                )
    return shifts


def _zero_curve(market: Market, own: YieldQuotes) -> tuple[np.ndarray, np.ndarray]:
    if len(market.yields) < min(2, len(own.tenors)):
        raise InputError(
            f"The market has {yield_column(min(market.yields))} alone, which is no curve. Give "
            "yields at two or more tenors."
        )
    shortest, longest = max(own.tenors[0], _SHORT_END), min(own.tenors[-1], _LONG_END)
    if min(market.yields) > shortest + 1e-4 or max(market.yields) < longest - 1e-4:
        raise InputError(
            f"The market's yields run only from {yield_column(min(market.yields))} to "
            f"{yield_column(max(market.yields))}, which is part of a curve. Give one at "
            f"{yield_column(shortest)} or shorter, and one at {yield_column(longest)} or longer."
        )
    curve = bootstrapped(market.yields, market.basis(own.compounding))
    return np.array(curve.tenors), np.array(curve.rates)


def _as_quoted(own: YieldQuotes, tenors: np.ndarray, zeros: np.ndarray) -> dict[str, float]:
    """The yields from which the model works out the same zero rates at its own tenors."""
    at = np.array(own.tenors)
    yields = own.basis.yields(zero_rates(zeros, tenors, at), at, at)
    return dict(zip(own.names("yield"), yields.tolist(), strict=True))


def _beyond_quotes(own: YieldQuotes, tenors: np.ndarray) -> list[str]:
    outside = [x for x in own.tenors if not tenors[0] - 1e-4 <= x <= tenors[-1] + 1e-4]
    note = (
        f"The market's curve does not reach {', '.join(map(yield_column, outside))}, so the "
        "nearest forward rate is held that far. Give a quote there if you have one."
    )
    return [note] if outside else []


def _yield_of_same_dividends(observed: Start, given: dict[str, Any], names: list[str]) -> float:
    """0 if there is no call for it, or if the index is plainly on another base."""
    if "equity_index" not in given or "dividend_yield" in given or "dividend_yield" not in names:
        return 0.0
    ratio = given["equity_index"] / observed.values["equity_index"]
    is_move = is_same_base(ratio) and not np.isclose(ratio, 1)
    return float(observed.values["dividend_yield"] / ratio) if is_move else 0.0
