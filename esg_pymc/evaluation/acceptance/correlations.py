"""How economies move together in a scenario set, beside how they did."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import pandas as pd
import xarray as xr

from ..._support.arguments import listed
from ..._support.errors import InputError
from ...scenarios.economies.flat import BASE, economies_of, economy_set
from ...scenarios.sets import checked_scenarios
from .criteria import Criterion
from .observed_economies import Past, observed
from .validation import measured


def economy_correlations(
    scenarios: xr.Dataset,
    history: Past | None = None,
    variables: str | Iterable[str] | None = None,
    *,
    annual: bool = False,
) -> pd.DataFrame:
    """The correlation of each series between each two economies, over all steps and scenarios.

    Parameters
    ----------
    scenarios
        From a fit of a `MultiEconomy`.
    history
        Each economy's, by name, such as ``fit.history``.
    variables
        Series without an economy's name, such as ``"change_short_rate"``. By default inflation,
        equity returns, changes in short and 10-year rates, and returns on currencies, which are
        also set against the base's equities.
    annual
        Of years, if the scenarios are monthly.

    Returns
    -------
    pandas.DataFrame
        By `series` and `other`, the `simulated` and `historical` correlation. The second is over
        all the dates that the two histories share.
    """
    scenarios = checked_scenarios(scenarios)
    if len(economies_of(scenarios)) < 2:
        raise InputError("These scenarios have one economy. Give a whole set of a MultiEconomy.")
    asked = None if variables is None else listed(variables)
    prefixes = tuple(f"{name}_" for name in economies_of(scenarios))
    if refused := [name for name in asked or () if str(name).startswith(prefixes)]:
        raise InputError(
            f"Each series is taken in every economy. Leave the economy out of {refused[0]}."
        )
    pairs = list(_pairs(scenarios, asked))
    criteria = [Criterion("correlation", one, other=other, annual=annual) for one, other in pairs]
    past = None if history is None else observed(history, scenarios, by_year=annual)
    table = pd.DataFrame(
        measured(scenarios, past, criteria),
        pd.MultiIndex.from_tuples(pairs, names=["series", "other"]),
        ["simulated", "historical"],
    ).dropna(subset="simulated")
    if table.empty:
        raise InputError("No two economies have these series. Name others, such as equity_return.")
    return table


def _pairs(scenarios: xr.Dataset, asked: list[str] | None) -> Iterator[tuple[str, str]]:
    economies, base = economies_of(scenarios), scenarios.attrs[BASE]
    curved = [x for x in economies if "zero_rate" in economy_set(scenarios, x)]

    def named(economy: str, series: str) -> str:
        is_tenor = asked is None and series == "change_long_rate" and economy in curved
        return f"{economy}_{'change_zero_rate_10y' if is_tenor else series}"

    usual = [
        "inflation",
        "equity_return",
        "change_short_rate",
        "change_long_rate",
        "currency_return",
    ]
    for series in usual if asked is None else asked:
        yield from ((named(a, series), named(b, series)) for a, b in combinations(economies, 2))
    for economy in economies if asked is None and base in economies else ():
        yield f"{economy}_currency_return", f"{base}_equity_return"
