"""Draws that were made elsewhere, checked and made ready to be a fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from .._support.errors import InputError, recorded_notes
from ..engine.filtering.data import ModelData
from ..engine.parameter import Arrays, Parameter, allowed_range, is_bound
from ..models.block import Block, Blocked
from ..models.consistent.model import MarketConsistent
from ..models.economies.any_model import AnyModel, world_of
from ..models.economies.parts import LINKS, Part, prefixed
from ..models.market.section import MarketLike
from ..models.model import Model
from .by_part import records_by_part
from .diagnostics import by_element, describe_problems, element_names, mixing
from .draws import Imported, posterior_dataset
from .market_record import MarketRecord
from .pointwise import observed_data
from .record import Record
from .sampling.target import targets_of

_SAMPLE, _BY_PART = ("chain", "draw"), ("posterior", "observed_data")
# Log densities that differ by a constant to within this, in nats, are taken to be the same.
_SAME_DENSITY = 1e-3


def imported_records(
    model: AnyModel, history: object, idata: object
) -> tuple[dict[str, Record], tuple[str, ...]]:
    """By part; and notes on how the parts fit together."""
    groups = _groups(idata)
    if not world_of(model).foreign:
        return records_by_part(model, history, lambda part, *_: _imported_record(part, groups))

    claimed = set[str]()

    def record(part: Part, name: str, *_: object) -> Record:
        claimed.update(prefixed(name, x) for block in part.resolved.blocks for x in block.priors)
        own = {x: _of_part(group, part, name) for x, group in groups.items() if x in _BY_PART}
        # The sampler's statistics are of the whole, so one part reports them.
        if name == world_of(model).base and "sample_stats" in groups:
            own["sample_stats"] = groups["sample_stats"].drop_vars(["lp", "logp"], errors="ignore")
        return _imported_record(part, own)

    records, notes = records_by_part(model, history, record)
    # The user's own variables go with the links, whose names take no economy's.
    keeper = LINKS if LINKS in records else world_of(model).base
    added = _storable(
        groups["posterior"].drop_vars(claimed, errors="ignore"), records[keeper].posterior
    )
    records[keeper] = replace(records[keeper], imported=Imported(added, is_own_posterior=False))
    return records, notes


def imported_market_record(
    model: MarketConsistent, market: MarketLike, history: Any, idata: object
) -> MarketRecord:
    groups = _groups(idata)
    given = groups["posterior"]
    with recorded_notes() as notes:
        resolved, snapshot = model.resolved(market, history)
    posterior = posterior_dataset(resolved, _parameters(resolved, given))
    statistics = _statistics(groups.get("sample_stats"), given)
    for name, quoted in groups.get("observed_data", xr.Dataset()).items():
        ours = snapshot.options[str(name)]["volatility"] if name in snapshot.options else quoted
        if len(ours) != quoted.size or not np.allclose(ours, quoted):
            raise InputError(
                f"The draws were made for other {name}. Give the market that was sampled."
            )
    extra = given.drop_vars([*posterior, *resolved.fixed_values()], errors="ignore")
    return MarketRecord(
        cast(Model, model),
        cast(Model, resolved),
        None,
        posterior,
        statistics,
        notes=tuple(notes),
        problems=_problems(posterior, statistics),
        imported=Imported(_storable(extra, posterior), is_own_posterior=False),
        market=snapshot,
    )


def _of_part(group: xr.Dataset, part: Part, name: str) -> xr.Dataset:
    """Its own parameters and observed variables, under its own names."""
    blocks = part.resolved.blocks
    own = [x for block in blocks for x in (*block.priors, *block.coords)]
    own += [] if name == LINKS else map(str, observed_data(part.resolved, part.data))
    names = {prefixed(name, x): x for x in own if prefixed(name, x) in group.variables}
    kept = group.drop_vars([x for x in group.data_vars if x not in names])
    return kept.rename(names)


def _imported_record(part: Part, groups: Mapping[str, xr.Dataset]) -> Record:
    model, history, resolved, data = part.model, part.history, part.resolved, part.data
    given = groups["posterior"]
    posterior = posterior_dataset(resolved, _parameters(resolved, given))
    posterior = posterior.assign_coords({x: np.arange(given.sizes[x]) for x in _SAMPLE})
    _check_same_data(resolved, data, groups.get("observed_data", xr.Dataset()))
    statistics = _statistics(groups.get("sample_stats"), given)
    extra = given.drop_vars([*posterior, *resolved.fixed_values()], errors="ignore")
    matches = _is_own_posterior(resolved, data, posterior, statistics)
    return Record(
        model=model,
        resolved=resolved,
        history=history,
        posterior=posterior,
        statistics=statistics,
        notes=data.notes,
        problems=_problems(posterior, statistics),
        imported=Imported(_storable(extra, posterior), matches),
    )


def _groups(idata: object) -> dict[str, xr.Dataset]:
    if isinstance(idata, xr.DataTree) and idata.children:
        groups = {name: x.to_dataset() for name, x in idata.children.items()}
    elif isinstance(idata, xr.DataTree | xr.Dataset):
        groups = {"posterior": idata.to_dataset() if isinstance(idata, xr.DataTree) else idata}
    else:
        raise InputError(
            f"Give the DataTree that pm.sample returns, or its posterior, not "
            f"{type(idata).__name__}. ArviZ converts others, as with az.from_numpyro(mcmc) or "
            'az.from_dict({"posterior": arrays}).'
        )
    if "posterior" not in groups:
        raise InputError(
            f"idata has no posterior group, only {', '.join(groups)}. Give the result of pm.sample."
        )
    if not all(groups["posterior"].sizes.get(dim) for dim in _SAMPLE):
        raise InputError(
            "The posterior needs the dimensions chain and draw, with one draw or more. To keep "
            "one chain, select it with a list, as in idata.sel(chain=[0])."
        )
    return groups


def _parameters(model: Blocked, given: xr.Dataset) -> Arrays:
    """The free parameters (chain, draw, ...)."""
    free = [each.name for block in model.blocks for each, _ in block.free]
    if missing := [name for name in free if name not in given]:
        raise InputError(
            f"The draws lack {', '.join(missing)}, which {model.name} needs. Give the model and "
            "history that were sampled, and keep all their parameters. Fix one that was not "
            f'sampled in the model, as in priors={{"{missing[0]}": value}}.'
        )
    values: Arrays = {}
    for block in model.blocks:
        for each in (x for x in block.parameters if x.name in block.fixed and x.name in given):
            if not np.allclose(_in_order(given[each.name], each, block), block.fixed[each.name]):
                raise InputError(
                    f"The model fixes {each.name} at {block.fixed[each.name]}, and the draws have "
                    "other values of it. Give the model that was sampled."
                )
        for each, _ in block.free:
            draws = _in_order(given[each.name], each, block)
            _check_range(each, draws, block, block.fixed | values)
            values[each.name] = draws
    return values


def _in_order(variable: xr.DataArray, parameter: Parameter, block: Block) -> np.ndarray:
    """Its values as (chain, draw, ...). Axes go by their names and labels where they have them."""
    name, shape = parameter.name, block.shape(parameter)
    axes = [dim for dim in variable.dims if dim not in _SAMPLE]
    axes = list(parameter.dims) if set(axes) == set(parameter.dims) else axes
    if not {*_SAMPLE} <= {*variable.dims} or tuple(variable.sizes[x] for x in axes) != shape:
        wanted = ", ".join([*_SAMPLE, *(f"{x}: {len(block.coords[x])}" for x in parameter.dims)])
        found = ", ".join(f"{dim}: {size}" for dim, size in variable.sizes.items())
        raise InputError(
            f"{name} has the shape ({found}), and the model needs ({wanted}). Give the model and "
            "history that were sampled. The draws of build(comparable=True) serve only to compare."
        )
    if variable.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers, not {variable.dtype}.")
    for axis, dim in zip(axes, parameter.dims, strict=True):
        labels, ours = variable[axis].values.tolist(), list(block.coords[dim])
        if labels != list(range(len(ours))) or set(labels) == set(ours):
            if (places := _places(labels, ours)) is None:
                raise InputError(
                    f"{name} has the labels {labels} along {axis}, and the model has {ours}. Give "
                    "the model and history that were sampled, or relabel the draws."
                )
            variable = variable.isel({axis: places})
    return np.array(variable.transpose(*_SAMPLE, *axes), float, order="C")


def _places(labels: list[Any], wanted: list[Any]) -> list[int] | None:
    """Where each wanted label is. Some samplers hand back numbers as text."""
    texts = [[str(float(x)) if isinstance(x, int) else str(x) for x in y] for y in (labels, wanted)]
    return list(map(texts[0].index, texts[1])) if set(texts[0]) == set(texts[1]) else None


def _check_range(parameter: Parameter, draws: np.ndarray, block: Block, known: Arrays) -> None:
    with np.errstate(all="ignore"):
        lower, upper = np.broadcast_arrays(*allowed_range(parameter, None, known, np), draws)[:2]
    allowed = ((lower < draws) & (draws < upper)) | np.isin(draws, parameter.ends)
    if allowed.all():
        return
    at = tuple(np.argwhere(~allowed)[0])
    labels = {dim: list(block.coords[dim]) for dim in parameter.dims}
    names = element_names(xr.DataArray(draws[0, 0], labels, parameter.dims, parameter.name))
    given = ", given that draw's other parameters" if parameter.narrow else ""
    raise InputError(
        f"{np.reshape(names, draws.shape[2:])[at[2:]]} is {draws[at]:.6g} in chain {at[0]}, draw "
        f"{at[1]}, and must lie between {lower[at]:.6g} and {upper[at]:.6g}{given}. It is outside "
        f"its range in {(~allowed).sum():,} places. Give draws in natural units, from priors that "
        "keep to that range."
    )


def _statistics(given: xr.Dataset | None, posterior: xr.Dataset) -> xr.Dataset | None:
    """Those that are one number for each draw, which SMC's are not."""
    if given is None or not {*_SAMPLE} <= {*given.dims}:
        return None
    try:
        given = given.sel({dim: posterior[dim] for dim in _SAMPLE})
    except (KeyError, ValueError, pd.errors.InvalidIndexError):
        return None
    kept = {
        str(name): (_SAMPLE, np.array(x.transpose(*_SAMPLE)))
        for name, x in given.items()
        if {*x.dims} == {*_SAMPLE} and x.dtype.kind in "biuf"
    }
    coords = {dim: np.arange(given.sizes[dim]) for dim in _SAMPLE}
    return xr.Dataset(kept, coords) if kept else None


def _storable(extra: xr.Dataset, posterior: xr.Dataset) -> xr.Dataset:
    """The user's own variables, in forms that come back from a file as they went in."""
    variables: dict[str, xr.Variable] = {}
    coords = {str(dim): x.values for dim, x in posterior.coords.items()}
    for name, x in extra.items():
        # PyMC's transformed copies end so.
        if str(name).endswith("__"):
            continue
        if x.dtype.kind not in "biuf" or not {*_SAMPLE} <= {*x.dims} or "/" in str(name):
            raise InputError(
                f"A fit cannot keep {name}: a variable must hold numbers by chain and draw, and "
                "have no / in its name. Drop it from the posterior, or rename it."
            )
        x, dims = x.transpose(*_SAMPLE, ...), list(_SAMPLE)
        for dim in map(str, x.dims[2:]):
            labels = _plain_labels(x[dim].values)
            # The model's own axes keep their names.
            dims.append(dim if np.array_equal(coords.get(dim, labels), labels) else f"{name}_{dim}")
            coords[dims[-1]] = labels
        variables[str(name)] = xr.Variable(dims, np.array(x))
    return xr.Dataset(variables, {x: coords[str(x)] for y in variables.values() for x in y.dims})


def _plain_labels(labels: np.ndarray) -> np.ndarray:
    if labels.dtype.kind == "M":
        return labels.astype("datetime64[s]")
    return labels if labels.dtype.kind in "iuf" else np.array(list(map(str, labels)), str)


def _problems(posterior: xr.Dataset, statistics: Mapping[Any, Any] | None) -> tuple[str, ...]:
    names, draws = by_element(posterior)
    problems = describe_problems(pd.DataFrame(mixing(draws), names)) if names else []
    if diverged := int(np.sum((statistics or {}).get("diverging", 0))):
        problems.append(
            f"{diverged} draws diverged, so part of the posterior may be missed. Sample again with "
            "a higher target_accept."
        )
    return tuple(problems)


def _check_same_data(model: Model, data: ModelData, theirs: xr.Dataset) -> None:
    differing = [
        str(name)
        for name, x in observed_data(model, data).items()
        if name in theirs and not (x.shape == theirs[name].shape and np.allclose(x, theirs[name]))
    ]
    if differing:
        raise InputError(
            f"The draws were fitted to other data than this history, for {', '.join(differing)}. "
            "Give the model and history that were sampled. To start from a newer history, pass it "
            'to simulate. If you changed the data on purpose, give idata["posterior"] alone.'
        )


def _is_own_posterior(
    model: Model, data: ModelData, posterior: xr.Dataset, statistics: xr.Dataset | None
) -> bool:
    """Whether the log density that PyMC recorded for each draw is ours, but for a constant."""
    if statistics is None or not posterior or not (names := {"lp", "logp"} & {*statistics}):
        return False
    recorded = statistics[max(names)]
    draws = {str(name): x.values.reshape(-1, *x.shape[2:]) for name, x in posterior.items()}
    total = np.zeros(recorded.size)
    with np.errstate(all="ignore"):
        for target in targets_of(model, data):
            points = target.coordinates.to_points(draws)
            ours = target.coordinates.constrain(points, np)[1]
            theirs = _pymc_log_slopes(target.block, draws)
            total += target.density()(points) + _by_draw(theirs) - _by_draw(ours)
        # Some samplers record the energy, which is its negative.
        gaps = [np.ptp(total + sign * recorded.values.ravel()) for sign in (-1, 1)]
    return bool(np.ptp(total) > 1 and min(gaps) < _SAME_DENSITY)


def _pymc_log_slopes(block: Block, draws: Arrays) -> list[np.ndarray]:
    """Of PyMC's logarithmic and logistic maps onto each parameter's range."""
    known, slopes = dict(block.fixed), []
    for parameter, prior in block.free:
        lower, upper = allowed_range(parameter, prior, known, np)
        known[parameter.name] = value = draws[parameter.name]
        gaps = [
            gap for end, gap in ((lower, value - lower), (upper, upper - value)) if is_bound(end)
        ]
        slope = np.log(gaps).sum(axis=0) if gaps else 0 * value
        slopes.append(slope - np.log(upper - lower) if len(gaps) == 2 else slope)
    return slopes


def _by_draw(terms: list[np.ndarray]) -> np.ndarray:
    return np.sum([x.reshape(len(x), -1).sum(axis=1) for x in terms], axis=0)
