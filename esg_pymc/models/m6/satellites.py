"""Which satellites M6 finds in a history, and what each of them follows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._support.errors import InputError, unknown_name
from ...engine.equation import Equation, by_users, inputs_of, listed, outputs_of, written
from ...history.periods import count_changes
from ...series.ratings import rank_of
from ...series.tenors import tenor_name, tenor_of
from ..satellites.credit import CorporateYield
from ..satellites.drivers import EQUITY
from ..satellites.growth import Property, Wages
from ..satellites.observed import MIN_SATELLITE_CHANGES, SatelliteSeries
from ..satellites.price_indices import PriceIndex
from ..satellites.real_yields import RealYield
from ..satellites.total_returns import MARKET_LINKS, TotalReturnIndex, link

_LINKS = 2
# One rating lies over another if its spread is higher in this share of months, or in the second if
# their names say that it should be.
_ORDERED_SHARE, _NAMED_SHARE = 0.9, 0.8
_NAME = r"([\w.]+)"


def _equation_for(
    column: str, *, with_equity: bool, unsmooth: bool | float
) -> SatelliteSeries | None:
    """That of a column which M6 knows, before it is tied to any other."""
    if found := re.fullmatch(f"corporate_(yield|spread)_{_NAME}", column):
        return CorporateYield(found[2], with_equity=with_equity, from_spread=found[1] == "spread")
    if found := re.fullmatch(f"price_index_{_NAME}", column):
        return PriceIndex(found[1])
    if found := re.fullmatch(f"total_return_index_{_NAME}", column):
        return TotalReturnIndex(found[1])
    if tenor := tenor_of(column, "real_yield"):
        if column != (usual := tenor_name("real_yield", tenor)):
            raise InputError(f"M6 knows {column} as {usual}. Rename the column.")
        return RealYield(tenor, with_equity=with_equity)
    if column == "property_index":
        return Property(unsmooth=unsmooth, with_equity=with_equity)
    return Wages() if column == "wage_index" else None


def provisional(equations: Sequence[Equation], *, with_equity: bool) -> list[SatelliteSeries]:
    """Stand-ins, until a history is seen, for the satellites that these equations read."""
    columns = {"wage_inflation": "wage_index", "property_return": "property_index"}
    made = {name for each in equations for name in outputs_of(each)}
    found = {}
    for name in (x for each in by_users(equations) for x in inputs_of(each) if x not in made):
        column = name.replace("_spread_", "_yield_").replace("total_return_", "total_return_index_")
        column = re.sub(r"^inflation_(?!trend|surprise)", "price_index_", column)
        if each := _equation_for(
            columns.get(name, column), with_equity=with_equity, unsmooth=False
        ):
            found[each.column] = each
    return list(found.values())


def is_satellite_parameter(name: str) -> bool:
    """Whether some history would give M6 a parameter of this name."""
    kinds = {
        f"corporate_spread_{_NAME}": CorporateYield("baa", over="aaa"),
        f"total_return_{_NAME}": TotalReturnIndex("small"),
        r"real_yield_[\d.]+[my]": RealYield(5, follows=10),
        f"inflation_{_NAME}": PriceIndex("rpi"),
        "property": Property(),
        "wage": Wages(),
    }
    return any(
        re.fullmatch(f"{start}_({'|'.join(x.name for x in each.parameters())})", name)
        for start, each in kinds.items()
    ) or bool(re.fullmatch(f"total_return_{_NAME}_loading", name))


def found_equations(
    history: pd.DataFrame,
    columns: Collection[str] | None,
    others: Sequence[Equation],
    *,
    with_equity: bool,
    unsmooth: bool | float,
) -> list[SatelliteSeries]:
    """Those of the named `columns`, or else of all that the `others` leave."""
    known = {
        x: _equation_for(x, with_equity=with_equity, unsmooth=unsmooth) for x in sorted(history)
    }
    usable = {name: each for name, each in known.items() if each}
    for name in columns or ():
        if name not in usable:
            raise unknown_name("further series of the history", name, usable)
    if columns is not None:
        return [each for name, each in usable.items() if name in columns]
    taken = {name for each in others for name in written(each)}
    taken |= {x for each in others for y in listed(each.writes) for x in getattr(y, "columns", ())}
    outdone = _outdone(history)
    return [
        each
        for name, each in usable.items()
        if name not in outdone
        and taken.isdisjoint([name, *written(each)])
        and history[name].count()
        and (with_equity or not isinstance(each, TotalReturnIndex))
    ]


def _outdone(history: pd.DataFrame) -> dict[str, str]:
    """Of each rating that has both a yield and a spread, the column not to use and the other.

    A spread as published is better than one from a yield of uncertain maturity, unless it is short.
    """
    found: dict[str, str] = {}
    for spread in history.filter(regex="^corporate_spread_"):
        if (quoted := spread.replace("_spread_", "_yield_", 1)) in history:
            is_short = 2 * history[spread].count() < history[quoted].count()
            found |= {spread: quoted} if is_short else {quoted: spread}
    return found


def unused_ratings(history: pd.DataFrame, equations: Sequence[SatelliteSeries]) -> list[str]:
    used = {each.column for each in equations}
    return [
        f"{name} is not used, since the history has {other} too. To model it instead, drop that."
        for name, other in _outdone(history).items()
        if other in used
    ]


def near_misses(history: pd.DataFrame, others: Sequence[Equation]) -> list[str]:
    """Notes on columns that look like further series, and are not named as M6 needs them."""
    usual = {
        "corporate_": "corporate_yield_baa",
        "total_return_": "total_return_index_small",
        "real_yield": "real_yield_10y",
    }
    known = [x for x in history if _equation_for(x, with_equity=True, unsmooth=False)]
    taken = {*known, *(name for each in others for name in written(each))}
    return [
        f"{name} is not modelled. If it should be, give it a name like {example}."
        for start, example in usual.items()
        if not any(x.startswith(start) for x in taken)
        for name in history
        if name.lower().startswith(start)
    ]


def fittable(
    equations: Sequence[SatelliteSeries], known: pd.DataFrame, start: pd.Period
) -> tuple[list[SatelliteSeries], list[str]]:
    """Those that have enough sound data, and a note on each of the rest."""
    kept, notes = [], []
    for each in equations:
        try:
            each.review(known, start, fitting=True)
            kept.append(each)
        except InputError as error:
            notes.append(f"{error} So it is left out.")
    return kept, notes


def tied(
    equations: Sequence[SatelliteSeries], given: Sequence[Equation], known: pd.DataFrame
) -> list[SatelliteSeries]:
    """In the order in which they are drawn, each with the earlier ones that it follows.

    One may follow a rating or a real yield among those that the user has `given`.
    """
    ratings = [x for x in [*given, *equations] if isinstance(x, CorporateYield)]
    indices = [x for x in equations if isinstance(x, TotalReturnIndex)]
    real = [x for x in [*given, *equations] if isinstance(x, RealYield)]
    rest = [x for x in equations if x not in [*ratings, *indices, *real]]
    ordered = [*_by_quality(ratings, given, known), *_linked(indices, known), *rest]
    return [x for x in [*ordered, *_by_tenor(real, given, known)] if x not in given]


def _by_quality(
    ratings: list[CorporateYield], given: Sequence[Equation], known: pd.DataFrame
) -> list[CorporateYield]:
    """Each over the worst rating of its maturity whose spread is nearly always lower."""

    def is_over(worse: CorporateYield, better: CorporateYield) -> bool:
        gaps = (known[worse.spread] - known[better.spread]).dropna()
        if len(gaps) <= MIN_SATELLITE_CHANGES + 1 or not worse.can_lie_over(better):
            return False
        lower, higher = rank_of(worse.rating), rank_of(better.rating)
        is_named_so = lower is not None and higher is not None and lower > higher
        return (gaps > 0).mean() >= (_NAMED_SHARE if is_named_so else _ORDERED_SHARE)

    below = {x: [y.rating for y in ratings if is_over(x, y)] for x in ratings}
    ordered: list[CorporateYield] = []
    for each in sorted(ratings, key=lambda x: (len(below[x]), x.maturity)):
        better = [None, *(x.rating for x in ordered if x.rating in below[each])]
        ordered.append(each if each in given else replace(each, over=better[-1]))
    return ordered


def _linked(indices: list[TotalReturnIndex], known: pd.DataFrame) -> list[TotalReturnIndex]:
    """The longest first. As in a graphical model, each has a few neighbours among earlier ones."""
    candidates, linked = list(MARKET_LINKS), []
    for each in sorted(indices, key=lambda x: -count_changes(known[x.column])):
        chosen: list[str] = []
        for _ in range(_LINKS):
            left = {
                x: _unexplained(each, [*chosen, x], known) for x in candidates if x not in chosen
            }
            chosen.append(min(left, key=left.__getitem__))
        linked.append(replace(each, links=tuple(chosen)))
        candidates.append(each.index)
    return linked


def _unexplained(index: TotalReturnIndex, links: list[str], known: pd.DataFrame) -> float:
    rows = known[f"{index.name}_scored"].to_numpy() > 0
    names = [link(index.index), EQUITY, *map(link, links)]
    returns, *others = (known[name].to_numpy()[rows] for name in names)
    design = np.transpose([np.ones_like(returns), *others])
    return float(np.sum((returns - design @ np.linalg.lstsq(design, returns)[0]) ** 2))


def _by_tenor(
    real: list[RealYield], given: Sequence[Equation], known: pd.DataFrame
) -> list[RealYield]:
    """From the fullest, or that nearest ten years. Each follows the nearest earlier tenor."""
    ordered = [x for x in real if x in given]
    counts = {x: known[x.column].count() // 60 for x in real if x not in given}
    for each in sorted(counts, key=lambda x: (-counts[x], abs(np.log(x.tenor / 10)))):
        near = min(ordered, key=lambda x: abs(np.log(x.tenor / each.tenor)), default=None)
        ordered.append(replace(each, follows=near.tenor if near else None))
    return ordered
