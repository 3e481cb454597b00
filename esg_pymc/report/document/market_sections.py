"""The sections of a market-consistent fit's report."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._support.files import PathLike
from ...evaluation.acceptance.martingale import FALSE_ALARMS, MARTINGALE
from ...evaluation.acceptance.validation import chosen_criteria, has_passed, validate
from ...evaluation.repricing import simulated_volatilities
from ...inference.fit import Fit, market_record
from ...models.market.snapshot import Snapshot
from ..market_fit import UNITS, instruments_title, martingale_figure, repricing_figure
from .acceptance_section import outcome_in_words, results_items
from .content import DOUBTFUL, GOOD, UNKNOWN, Answer, Facts, Image, Item, PageTable, Section, Text
from .fit_sections import convergence_section, parameters_section
from .input_sections import reproduction_section
from .scenario_sections import fans_section

_TENORS = (1, 2, 5, 10, 20, 30, 50, 100)
# The root mean square errors that the Dutch Commissie Parameters of 2022 allowed its own model.
_LIMITS = {"swaptions": 0.0015, "equity_options": 0.015, "inflation_options": 0.005}
_REPRICED, _FREE = (
    "Does the model give the market's prices?",
    "Are the scenarios free of arbitrage?",
)
_HEADINGS = {"model": "Formula", "standard_error": "Its standard error"}


def market_sections(
    fit: Fit, scenarios: xr.Dataset | None, criteria: PathLike | Iterable[PathLike] | None
) -> list[Section]:
    record = market_record(fit)
    assert record is not None
    quotes = fit.quotes
    if scenarios is not None:
        quotes = quotes.join(simulated_volatilities(scenarios, record.market))
    return [
        _market_section(record.market, list(fit.notes)),
        _repricing_section(quotes),
        _martingale_section(scenarios, criteria),
        parameters_section(fit),
        convergence_section(fit),
        *([] if scenarios is None else [fans_section(scenarios, None)]),
        reproduction_section(fit, scenarios, None),
    ]


def _market_section(market: Snapshot, notes: list[str]) -> Section:
    facts = {"Date": market.date, "The curve's last tenor": f"{market.curve.tenors[-1]:g} years"}
    facts |= {instruments_title(name): f"{len(table):,}" for name, table in market.options.items()}
    facts |= {instruments_title(name): f"{level:g}" for name, level in market.levels.items()}
    curves = {"Zero rate": market.curve, "Inflation swap rate": market.inflation}
    tenors = np.array(_TENORS, float)
    rates = {name: np.expm1(x.forward_rates(0, tenors)) for name, x in curves.items() if x}
    table = PageTable.of(
        pd.DataFrame({"Years": _TENORS, **rates}),
        "The curves, compounded annually. Beyond its last tenor each keeps its last forward rate.",
        dict.fromkeys(rates, ".3%"),
    )
    return Section("market", "The market", [Facts(facts), table], notes)


def _repricing_section(quotes: pd.DataFrame) -> Section:
    if quotes.empty:
        words = "No options were quoted, so only the curve is matched."
        return Section("prices", "Prices", [Text(words)], answer=Answer(_REPRICED, UNKNOWN, words))
    items: list[Item] = [
        Text(
            "Each price is shown as the volatility that it implies: a normal one for swaptions, "
            "and otherwise Black's. On the scenarios an option expires at the nearest step, and "
            "has no price if that is far from its expiry."
        ),
        Image.of(repricing_figure(quotes), "Each option's volatility, against its quote."),
    ]
    sentences, is_close, watch = [], True, []
    for name, table in quotes.groupby("instruments", sort=False):
        (scale, unit), words = UNITS[str(name)], instruments_title(name)
        misses = table.filter(["model", "scenarios"]).sub(table["market"], axis=0)
        errors = (misses**2).mean().dropna() ** 0.5
        is_close &= bool(errors.max() <= _LIMITS[str(name)])
        figures = f"{words} are missed by {scale * errors['model']:.2g} {unit} by formula"
        if "scenarios" in errors:
            figures += f", and by {scale * errors['scenarios']:.2g} on the scenarios"
        sentences.append(f"{figures}, where {scale * _LIMITS[str(name)]:g} is allowed.")
        if "scenarios" in misses and (unpriced := int(misses["scenarios"].isna().sum())):
            watch.append(
                f"{unpriced} of the {words.lower()} have no price on the scenarios. That needs a "
                "step near their expiry, and some scenarios in which they pay."
            )
        items.append(_quotes_table(table, words, scale, unit))
    limits = (
        "These are root mean square errors in volatility, against the limits of the Dutch CP2022."
    )
    words = " ".join(["Yes." if is_close else "Not closely.", *sentences, limits])
    return Section(
        "prices", "Prices", items, watch, Answer(_REPRICED, GOOD if is_close else DOUBTFUL, words)
    )


def _quotes_table(quotes: pd.DataFrame, words: str, scale: float, unit: str) -> PageTable:
    table = quotes.drop(columns=["instruments", "error"]).dropna(axis="columns", how="all")
    figures = list(table.filter(["market", "model", "scenarios", "standard_error"]))
    table[figures] *= scale

    def heading(name: Any) -> str:
        return _HEADINGS.get(name, instruments_title(name))

    formats = dict.fromkeys(map(heading, figures), ".2f")
    return PageTable.of(
        table.rename(columns=heading), f"{words}: volatilities in {unit}.", formats, folded=True
    )


def _martingale_section(
    scenarios: xr.Dataset | None, criteria: PathLike | Iterable[PathLike] | None
) -> Section:
    if scenarios is None:
        words = "Not tested, since the report was given no scenarios."
        return Section(
            "martingale", "Martingale tests", [Text(words)], answer=Answer(_FREE, UNKNOWN, words)
        )
    sources = dict.fromkeys([MARTINGALE, *chosen_criteria(scenarios, criteria)])
    tested = {str(source): validate(scenarios, source) for source in sources}
    items: list[Item] = [
        Text(
            "Whatever is held, its mean deflated value must be its price today. The bounds allow "
            f"for the number of tests, so that sound scenarios fail any in about "
            f"{FALSE_ALARMS:.0%} of runs. They narrow as the scenarios grow in number."
        ),
        Image.of(martingale_figure(tested[MARTINGALE]), "The martingale tests."),
        *(item for name, results in tested.items() for item in results_items(name, results)),
    ]
    is_free = has_passed(tested[MARTINGALE])
    outcomes = {name: outcome_in_words(name, results) for name, results in tested.items()}
    opening = "Yes, as far as the tests show." if is_free else "Not by these tests."
    words = f"{opening} {outcomes.pop(MARTINGALE)}"
    watch = [words for name, words in outcomes.items() if not has_passed(tested[name])]
    return Section(
        "martingale",
        "Martingale tests",
        items,
        watch,
        Answer(_FREE, GOOD if is_free else DOUBTFUL, words),
    )
