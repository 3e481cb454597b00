"""The ArviZ groups of a fit's parts as those of one, under the names that users see."""

from collections.abc import Mapping

import xarray as xr

from ..models.economies.parts import prefixed
from ..series.economy_names import shown_economies
from .joint import JOINT

_SHARED = ("chain", "draw")
_COMBINED = {"diverging": "any", "tree_depth": "max", "step_size": "min", "acceptance_rate": "mean"}


def merged_groups(parts: Mapping[str, Mapping[str, xr.Dataset]]) -> dict[str, xr.Dataset]:
    """From each part's groups by name."""
    if not shown_economies(parts):
        return dict(*parts.values())
    merged = {}
    for group in dict.fromkeys(name for groups in parts.values() for name in groups):
        own = {part: groups[group] for part, groups in parts.items() if group in groups}
        special = {"sample_stats": _statistics, "log_likelihood": _likelihoods}
        merged[group] = special.get(group, side_by_side)(own)
    return merged


def side_by_side(parts: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Each part keeps its own dates and labels. One whose parameters are all fixed has no draws."""
    if not shown_economies(parts):
        return next(iter(parts.values()))
    renamed = [
        each.rename({x: prefixed(part, x) for x in each.variables if x not in _SHARED})
        for part, each in parts.items()
        if each and _count(each) == max(map(_count, parts.values()))
    ]
    if not renamed:
        return next(iter(parts.values()))
    return xr.merge(renamed, join="exact", compat="identical", combine_attrs="drop_conflicts")


def total_by_date(terms: list[xr.DataArray]) -> xr.DataArray:
    """Of log densities that each have dates of their own."""
    # Where every parameter is fixed, one draw stands for all.
    widest = max(terms, key=lambda x: x[..., 0].size)
    by_date = [x if x.shape[:-1] == widest.shape[:-1] else x.squeeze(drop=True) for x in terms]
    first, *others = xr.align(*by_date, join="outer", fill_value=0.0)
    return sum(others, first).transpose(*widest.dims)


def _likelihoods(parts: Mapping[str, xr.Dataset]) -> xr.Dataset:
    return xr.Dataset({JOINT: total_by_date([each[JOINT] for each in parts.values() if each])})


def _statistics(parts: Mapping[str, xr.Dataset]) -> xr.Dataset:
    if len(parts) == 1 and "block" not in (only := next(iter(parts.values()))).dims:
        # Draws that were made elsewhere have the statistics of the whole.
        return only
    blocks = [
        each[[x for x in each if "block" in each[x].dims]].assign_coords(
            block=[prefixed(part, name) for name in each["block"].values]
        )
        for part, each in parts.items()
    ]
    whole = xr.concat([each.drop_dims("block") for each in parts.values()], "part")
    together = {x: getattr(y, _COMBINED.get(str(x), "sum"))("part") for x, y in whole.items()}
    return xr.concat(blocks, "block").assign(together)


def _count(group: xr.Dataset) -> int:
    return group.sizes.get("chain", 1) * group.sizes.get("draw", 1)
