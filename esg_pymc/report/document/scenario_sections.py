"""The section on what the scenarios look like."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from ..._support.errors import InputError
from ...evaluation.acceptance.observed_economies import Past
from ...scenarios.derived import is_per_step
from ...scenarios.series import find_single
from ...scenarios.sets import horizon, in_chunks, steps_per_year
from ...scenarios.summary import summarize
from ...series.units import unit_of
from ...simulation.notices import count_floored, floored_names
from ..dependence import heat_map
from ..fans import fan_chart, sample_paths, yield_curves
from ..quantities import chosen_names, title
from .content import (
    Image,
    Item,
    PageTable,
    Section,
    in_words,
    number,
)

_FEW_AT_FLOOR = 0.01
_QUANTILES = (0.005, 0.05, 0.5, 0.95, 0.995)


def fans_section(scenarios: xr.Dataset, history: Past | None) -> Section:
    items: list[Item] = [
        Image.of(
            fan_chart(scenarios, history),
            "Fan charts. Each interval holds that share of the scenarios at each date, and a "
            "single path may leave it at some time.",
        ),
        Image.of(sample_paths(scenarios, history), "The first scenarios, one by one."),
    ]
    if "zero_rate" in scenarios:
        items.append(Image.of(yield_curves(scenarios), "Fans of the zero-coupon curve."))
    try:
        joint = heat_map(scenarios, history, years=[x for x in (1, 10) if x <= horizon(scenarios)])
    except InputError:
        pass  # The set lacks one of the assets, or the acceptance criteria say what is wrong.
    else:
        items.append(Image.of(joint, "Returns on equities and bonds, pooled over all periods."))
    table = _statistics(scenarios)
    items.append(_shown(table, scenarios))
    watch = list(_floors_met(scenarios))
    if len(skewed := table.index[table["mean"] > table["99.5%"] + 1e-9 * table["mean"].abs()]):
        watch.append(
            f"A few extreme paths lift the mean of {in_words(name for name, _ in skewed)} above "
            "its 99.5th percentile, so averages over these scenarios cannot be relied on."
        )
    return Section("scenarios", "Scenarios", items, watch)


def _floors_met(scenarios: xr.Dataset) -> Iterator[str]:
    for name in floored_names(scenarios):
        count = sum(count_floored(chunk)[name, "paths"] for chunk in in_chunks(scenarios, [name]))
        if (share := count / scenarios.sizes["scenario"]) >= _FEW_AT_FLOOR:
            yield (
                f"{name} is held at its floor of {scenarios[name].attrs['floor']:.2%} on "
                f"{share:.0%} of the paths. Prices and returns on those paths depend on where the "
                "floor is set."
            )


def tabled_names(scenarios: xr.Dataset) -> list[str]:
    names = chosen_names([scenarios], None)
    names += [x for x in ("cpi", "equity_total_return_index") if x in scenarios]
    further = [x.attrs.get("change_of", "") for x in scenarios.values()]
    names += [x for x in ("wage_index", *further) if x in scenarios]
    if steps_per_year(scenarios) == 12:
        # One month's change says little, and an index holds all of the changes so far.
        names = [x for x in names if not is_per_step(find_single(scenarios, x).attrs)] or names
    return names


def writer_for(attrs: Mapping[str, Any]) -> Callable[[float], str]:
    in_percent = unit_of(attrs).in_percent
    return lambda x: f"{x:.2%}" if in_percent and abs(x) < 100 else number(x)


def _statistics(scenarios: xr.Dataset) -> pd.DataFrame:
    last, names = horizon(scenarios), tabled_names(scenarios)
    return summarize(scenarios, [*(x for x in (1, 10) if x < last), last], _QUANTILES, names)


def _shown(table: pd.DataFrame, scenarios: xr.Dataset) -> PageTable:
    rows = []
    for (name, years), values in zip(table.index, table.to_numpy(), strict=True):
        attrs = find_single(scenarios, name).attrs
        rows.append((title(name, attrs), years, *map(writer_for(attrs), values)))
    figures = ["Mean", "S.d.", *table.columns[2:]]
    return PageTable.of(
        pd.DataFrame(rows, columns=["Series", "Year", *figures]),
        "The distribution of each series at some horizons.",
        dict.fromkeys(figures, str),
    )
