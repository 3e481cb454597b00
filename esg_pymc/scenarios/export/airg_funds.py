"""The nine funds of the Academy's generator, and the series that each is by default."""

from collections.abc import Iterable

import xarray as xr

from ..._errors import InputError, warn
from ..bond_funds import BondFund
from ..derived import ScenarioSeries, stored_names
from ..funds import Fund, Funds, checked_funds, funds_series
from ..portfolios import Portfolio
from ..series import ASSETS

# The workbook's names for two of the files of 2005.
_IN_WORKBOOK = {"INTL": "INT", "ITGVT": "INTGOV"}
_INDICES = {
    "INTL": ("foreign", "international", "eafe"),
    "SMALL": ("small", "small_cap"),
    "AGGR": ("aggressive", "emerging", "nasdaq", "technology"),
}
_BLENDS = {"FIXED": {"ITGVT": 0.65, "LTCORP": 0.35}, "BALANCED": {"US": 0.6, "FIXED": 0.4}}
_NINE = ("US", *_INDICES, "MONEY", "ITGVT", "LTCORP", *_BLENDS)
_INVESTMENT_GRADE = ("aaa", "aa", "a", "baa", "bbb")
_INTERMEDIATE_YEARS, _LONG_YEARS = 7, 20


def airg_funds(
    scenarios: xr.Dataset, given: Funds | None, layout: str
) -> dict[str, ScenarioSeries]:
    """By file name: those of the nine that have a series, and any others of the user's."""
    own = {} if given is None else checked_funds(given)
    usual = _usual_names(own)
    funds = _defaults(scenarios) | {y: x for x, y in usual.items()} | own
    for name, weights in _BLENDS.items():
        if name not in funds and weights.keys() <= funds.keys():
            funds[name] = Portfolio(weights, "monthly")
    renamed = _IN_WORKBOOK if layout == "airg-workbook" else {}
    files = {name: renamed.get(name, name) for name in [*_NINE, *usual.values()]}
    if lacking := [files[name] for name in _NINE if name not in funds]:
        warn(
            f"{', '.join(f'{x}.csv' for x in lacking)} {'are' if lacking[1:] else 'is'} left out, "
            "because the scenarios have no series for that. To map one, give "
            f'funds={{"{lacking[0]}": ...}} (esg export --funds).'
        )
    series = funds_series(scenarios, funds)
    return {file: series[name] for name, file in files.items() if name in series}


def _usual_names(names: Iterable[str]) -> dict[str, str]:
    """Either layout's names serve, in any case, so that one mapping does for both."""
    nine = {x: x for x in _NINE} | {new: old for old, new in _IN_WORKBOOK.items()}
    usual = {name: nine.get(name.upper(), name) for name in names}
    files = [name.upper() for name in usual.values()]
    for name in (x for x in files if files.count(x) > 1 or x.partition("_")[0] == "UST"):
        raise InputError(f"Two series would be written to {name}.csv. Rename or drop one.")
    return usual


def _defaults(scenarios: xr.Dataset) -> dict[str, Fund]:
    stored, funds = stored_names(scenarios), dict[str, Fund]()
    funds |= {x: y for x, y in {"US": "equity", "MONEY": "cash"}.items() if ASSETS[y] in stored}
    for name, indices in _INDICES.items():
        if held := [x for x in indices if f"total_return_index_{x}" in stored]:
            funds[name] = held[0]
    funds["ITGVT"] = BondFund(_INTERMEDIATE_YEARS)
    ratings = [
        x
        for x in _INVESTMENT_GRADE
        if {f"corporate_yield_{x}", f"corporate_spread_{x}"} <= {*stored}
    ]
    if ratings:
        weights = {f"corporate_fund_{x}_{_LONG_YEARS}y": 1 / len(ratings) for x in ratings}
        funds["LTCORP"] = Portfolio(weights, "monthly")
    # As `add_funds` leaves them.
    return funds | {x: y for x in _NINE for y in (x, _IN_WORKBOOK.get(x, x)) if y in stored}
