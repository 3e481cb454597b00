"""The series that a criterion is about: its lists and groups spelled out, in each economy."""

import re
from collections.abc import Iterator
from dataclasses import replace

import xarray as xr

from ..._support.arguments import listed
from ..._support.errors import unknown_name
from ...scenarios.derived import stored_names
from ...scenarios.economies.flat import foreign_economies, split_economy
from ...scenarios.series import by_tenor
from ...series.registry import STANDARD
from .catalogue import Catalogue, without_operations
from .criteria import Criterion

_HIGH_YIELD = r"(bb|ba|b|ccc|caa|high_yield|hy)(_[\d.]+[my])?"
# Each stands for every stored series whose name matches.
_GROUPS = {
    "all": ".+",
    "yields": "short_rate|zero_rate|long_rate",
    "corporate_spreads": "corporate_spread_.+(?<!_shock)(?<!_volatility)",
    "investment_grade_spreads": f"corporate_spread_(?!{_HIGH_YIELD}$).+(?<!_shock)(?<!_volatility)",
    "high_yield_spreads": f"corporate_spread_{_HIGH_YIELD}",
    "real_yields": r"real_yield_[\d.]+[my]",
    "further_returns": "total_return_(?!index_).+(?<!_shock)(?<!_volatility)",
}
_STANDARD_NAMES = [series.name for series in STANDARD.series]
_TENOR = r"[\d.]+[my]"
# What some model's scenarios have. A set may lack such a series, and any other name is a mistake.
_POSSIBLE = re.compile(
    "|".join(
        [
            *_GROUPS,
            *_STANDARD_NAMES,
            rf"((real_)?(zero_rate|par_yield|zero_price)|real_yield|breakeven_inflation)_{_TENOR}",
            rf"(bond_fund|coupon_fund|index_linked_fund|corporate_fund_.+)_{_TENOR}(_\w+)?",
            r"(corporate_yield|corporate_spread|total_return|default_rate)_.+|credit_cycle",
            r"(price_index|wedge)_.+|inflation_rpi",
            r"(unsmoothed_)?property_(index|return)",
            r"(real_)?exchange_rate|currency_return|discount_factor",
            r".+_(shock|volatility|hedged|unhedged)",
        ]
    )
)


def subjects(catalogue: Catalogue, criterion: Criterion) -> Iterator[tuple[Criterion, str]]:
    """Each variable to check, with the criterion as it reads in that variable's economy.

    One that names neither an economy nor a fund is about every economy that has its series.
    """
    flat, given = catalogue.scenarios, listed(criterion.variable)
    general = [name for name in given if _is_general(flat, name)]
    if criterion.other and not _is_general(flat, criterion.other):
        general = []

    found = [
        (name, criterion, each)
        for name in given
        for each in _members(catalogue.view(catalogue.home) if name in general else flat, name)
    ]
    for economy in foreign_economies(flat):
        own = replace(criterion, other=criterion.other and f"{economy}_{criterion.other}")
        for name in general:
            found += [
                (name, own, f"{economy}_{x}") for x in _members(catalogue.view(economy), name)
            ]

    _check_known(catalogue, [(name, each) for name, _, each in found])
    _check_known(catalogue, [(criterion.other or "", x.other) for _, x, _ in found if x.other])
    held = [catalogue.has(each) and catalogue.has(x.other or each) for _, x, each in found]
    somewhere = {name for (name, _, _), is_held in zip(found, held, strict=True) if is_held}
    seen = set()
    for (name, own, each), is_held in zip(found, held, strict=True):
        if each not in seen:
            seen.add(each)
            yield (replace(own, optional=True) if name in somewhere and not is_held else own), each


def _is_general(flat: xr.Dataset, name: str) -> bool:
    stem = without_operations(name)
    is_fund = stem in flat and "fund" in flat[stem].attrs
    return not (is_fund or split_economy(flat, stem))


def _members(scenarios: xr.Dataset, name: str) -> list[str]:
    """The series of a group, or the tenors of a curve, or else the name itself."""
    group = name.removeprefix("change_")
    if group not in _GROUPS:
        return by_tenor(scenarios, name)
    stored = [each for each in stored_names(scenarios) if re.fullmatch(_GROUPS[group], each)]
    return [name.removesuffix(group) + each for each in by_tenor(scenarios, stored)] or [name]


def _check_known(catalogue: Catalogue, pairs: list[tuple[str, str]]) -> None:
    """Each pair is a name as it was written, and a series that it stands for."""
    held = {name for name, each in pairs if catalogue.has(each)}
    unknown = [x for x, _ in pairs if x not in held and not _is_possible(catalogue.scenarios, x)]
    if unknown:
        raise unknown_name("variable", unknown[0], catalogue.names())


def _is_possible(flat: xr.Dataset, name: str) -> bool:
    stem = without_operations(name)
    if split := split_economy(flat, stem):
        stem = without_operations(split[1])
    return bool(_POSSIBLE.fullmatch(stem.partition("_in_")[0]))
