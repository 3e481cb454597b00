"""A set of several economies as its consumers read it.

They take a *flat* set. In that, the variables of the home economy, which is the base if the set has
it, look like those of any set. Another's are called ``ca/inflation``, over ``ca/tenor``.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..._support.errors import InputError, unknown_name
from ...series.economy_names import shown_economies

# Attributes of a set: its base, and once it is flat its home economy and all that it has.
BASE, HOME, _ALL = "base_economy", "economy", "economies"
# The attribute that lists, as JSON, the economies that have a variable and what differs in each.
BY_ECONOMY = "economies"


def flattened(scenarios: xr.Dataset, home: str | None = None) -> xr.Dataset:
    """An ordinary set is returned as it is.

    Only restated funds are read. A curve in memory is copied if its economy lacks some tenors.
    """
    if "economy" not in scenarios.coords or BASE not in scenarios.attrs:
        if BASE in scenarios.attrs and any(BY_ECONOMY in x.attrs for x in scenarios.values()):
            raise InputError(
                "These scenarios no longer say which economy they are of. Select one without "
                'drop=True, as in scenarios.sel(economy="ca").'
            )
        if home not in (None, scenarios.attrs.get(HOME)):
            raise InputError(f"These scenarios have no economy {home}. Leave that option out.")
        return scenarios
    names = [str(name) for name in np.atleast_1d(scenarios["economy"].values)]
    if home not in (None, *names):
        raise unknown_name("economy", home, names)
    base = scenarios.attrs[BASE]
    if home is None and base not in names and len(names) > 1:
        raise InputError(f"Exchange rates are against {base}. Select it too, or one economy alone.")
    home = home or (base if base in names else names[0])
    dropped = [x for x, y in scenarios.coords.items() if {x, *y.dims} & {"economy", "tenor"}]
    coords = {x: y.variable for x, y in scenarios.coords.items() if x not in dropped}
    variables = {}
    for name, array in scenarios.data_vars.items():
        whole = array.variable
        owners = names if "economy" in whole.dims or len(names) == 1 else [home]
        for economy, attrs in attributes_by_economy(whole.attrs, owners).items():
            prefix = "" if economy == home else f"{economy}/"
            own = whole.isel(economy=names.index(economy), missing_dims="ignore").copy(deep=False)
            if "tenor" in own.dims:
                tenors = scenarios["tenor"].variable
                if not (kept := np.isin(tenors, attrs.pop("tenors", tenors))).any():
                    continue
                own = own if kept.all() else own.isel(tenor=np.flatnonzero(kept))
                own.dims = tuple(prefix + x if x == "tenor" else x for x in map(str, own.dims))
                coords[f"{prefix}tenor"] = (f"{prefix}tenor", tenors.values[kept], tenors.attrs)
            own.attrs = attrs
            variables[f"{prefix}{name}"] = own
    flat = xr.Dataset(variables, coords, scenarios.attrs | {HOME: home, _ALL: " ".join(names)})
    return _with_funds_at_home(flat)


def _with_funds_at_home(flat: xr.Dataset) -> xr.Dataset:
    """Those that were added in another economy are put in this one's currency, or else dropped."""
    home = flat.attrs[HOME]

    def rate(economy: str) -> Any:
        name = "exchange_rate" if economy == home else f"{economy}/exchange_rate"
        return 1.0 if economy == flat.attrs[BASE] else flat.variables.get(name)

    for name, fund in list(flat.data_vars.items()):
        if "fund" not in fund.attrs or fund.attrs.get(HOME, home) == home:
            continue
        held_in = fund.attrs.get("currency")
        if held_in is None or rate(held_in) is None or rate(home) is None:
            flat = flat.drop_vars([name])
        elif held_in != home:
            value = fund.variable * rate(held_in) / rate(home)
            flat[name] = value / value.isel(step=0)
            flat[name].attrs = fund.attrs | {"currency": home, HOME: home}
    return flat


def economies_of(flat: xr.Dataset) -> list[str]:
    """None, for an ordinary set."""
    return str(flat.attrs.get(_ALL, "")).split() if BASE in flat.attrs else []


def foreign_economies(flat: xr.Dataset) -> list[str]:
    return [name for name in economies_of(flat) if name != flat.attrs[HOME]]


def is_foreign(flat: xr.Dataset, variable: object) -> bool:
    return "/" in str(variable) and str(variable).partition("/")[0] in economies_of(flat)


def economy_set(flat: xr.Dataset, economy: str) -> xr.Dataset:
    """One economy's variables, as a set of its own."""
    if economy not in economies_of(flat):
        raise unknown_name("economy", economy, economies_of(flat))
    if economy == flat.attrs[HOME]:
        own = flat.drop_vars([name for name in flat.variables if is_foreign(flat, name)])
    else:
        own = unprefixed(flat, economy)
    return own.assign_attrs({HOME: economy, _ALL: economy})


def unprefixed(flat: xr.Dataset, economy: str) -> xr.Dataset:
    """A foreign economy's variables, under their own names."""
    prefix = f"{economy}/"
    own = flat[[name for name in flat.data_vars if str(name).startswith(prefix)]]
    names = [name for name in map(str, own.variables) if name.startswith(prefix)]
    return own.rename({name: name.removeprefix(prefix) for name in names})


def split_economy(flat: xr.Dataset, name: object) -> tuple[str, str] | None:
    """The economy with which a series' name begins, and the rest.

    A name that only says how an asset is held is of the home economy.
    """
    found = [x for x in economies_of(flat) if str(name).startswith(f"{x}_")]
    if found:
        return found[0], str(name).removeprefix(f"{found[0]}_")
    currencies = "|".join([*economies_of(flat), flat.attrs.get(BASE, "")])
    is_held = economies_of(flat) and re.search(f"_((un)?hedged|in_({currencies}))$", str(name))
    return (flat.attrs[HOME], str(name)) if is_held else None


def stacked(flat: xr.Dataset) -> xr.Dataset:
    """The inverse of `flattened`, for a set in memory. Funds have no economy."""
    if not any(is_foreign(flat, name) for name in flat.data_vars):
        return flat.assign_attrs({_ALL: flat.attrs[HOME]}) if economies_of(flat) else flat
    views = {name: economy_set(flat, name) for name in economies_of(flat)}
    tenors = np.unique([x for y in views.values() if "tenor" in y.dims for x in y["tenor"].values])
    result = flat.drop_vars(flat.data_vars)
    result = result.drop_dims([x for x in result.dims if str(x).endswith("tenor")])
    result = result.assign_coords(economy=list(views))
    if len(tenors):
        result.coords["tenor"] = ("tenor", tenors, {"units": "years"})
    for name in dict.fromkeys(name for view in views.values() for name in view.data_vars):
        own = {economy: view[name] for economy, view in views.items() if name in view}
        is_apart = name in flat and (
            {"currency", "fund"} & {*flat[name].attrs} or split_economy(flat, name)
        )
        result[name] = flat[name] if is_apart else _stacked(str(name), own, list(views), tenors)
    result.attrs = {key: x for key, x in flat.attrs.items() if key not in (HOME, _ALL)}
    return result


def filler_of(name: str, is_category: bool) -> float:
    """In an economy that lacks the variable. The base's currency is always worth 1 of itself."""
    usual = -1 if is_category else np.nan
    return {"exchange_rate": 1.0, "real_exchange_rate": 1.0, "currency_return": 0.0}.get(
        name, usual
    )


def _stacked(
    name: str, own: Mapping[str, xr.DataArray], economies: list[str], tenors: np.ndarray
) -> tuple[Any, ...]:
    like = next(iter(own.values()))
    shape = (len(like), len(economies), like.shape[1], len(tenors))[: like.ndim + 1]
    values, attrs = np.full(shape, filler_of(name, like.dtype.kind == "i"), like.dtype), {}
    for economy, array in own.items():
        place, attrs[economy] = values[:, economies.index(economy)], dict(array.attrs)
        if "tenor" in array.dims:
            attrs[economy]["tenors"] = array["tenor"].values
            place[..., np.searchsorted(tenors, array["tenor"].values)] = array.values
        else:
            place[:] = array.values
    return ("scenario", "economy", *like.dims[1:]), values, stacked_attributes(attrs)


def own_set(scenarios: xr.Dataset, economy: str) -> xr.Dataset:
    """One economy's variables in a set as it was made, as a set of their own."""
    if not shown_economies([economy]):
        return scenarios
    return flattened(scenarios.sel(economy=economy).assign_attrs({BASE: economy}))


def stacked_attributes(own: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """From each economy's attributes, among which are the `tenors` of a curve."""
    first, *others = own.values()
    shared = {
        key: x
        for key, x in first.items()
        if key != "tenors" and all(key in each and np.array_equal(each[key], x) for each in others)
    }
    rest = {name: {k: x for k, x in each.items() if k not in shared} for name, each in own.items()}
    return shared | {BY_ECONOMY: json.dumps(rest, default=lambda x: np.asarray(x).tolist())}


def attributes_by_economy(
    attrs: Mapping[Any, Any], economies: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """The inverse, for those of these economies that have the variable."""
    shared = {key: x for key, x in attrs.items() if key != BY_ECONOMY}
    rest = json.loads(attrs[BY_ECONOMY]) if BY_ECONOMY in attrs else {x: {} for x in economies}
    return {name: shared | rest[name] for name in economies if name in rest}
