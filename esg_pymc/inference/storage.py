"""A fit's file: netCDF that ArviZ opens, holding data and JSON, never pickles."""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, UnknownName
from .._files import PathLike, existing_file
from .._netcdf import open_tree, write_whole
from .._stored import check_stamp, damaged, reading, stamp
from ..history.checks import data_hash, in_standard_form
from ..history.columns import TEXT_COLUMNS
from ..models.core.model import Model
from ..models.core.specification import from_json, to_json
from ..models.economies import links  # noqa: F401  These two define the classes that files name.
from ..models.economies.multi_economy import MultiEconomy
from ..models.presets import catalog  # noqa: F401
from .corrected_sets import corrected
from .earlier_m6 import as_it_was_fitted
from .migrations import migrated

# Version 2 holds draws made elsewhere, which a reader of version 1 would take for the model's own.
# Version 3 holds several economies: a fit in each group under `parts`, and all their draws.
# Version 4 is either with a calibration, whose moved draws an earlier reader would take for fitted.
# Version 5 states every option of a model, where earlier ones left some to their defaults.
# Its history may state its yields' basis, and vouch for moves.
FORMAT_VERSION = 5
FITTED = "fitted_posterior"
_DESCRIPTION = ("specification", "settled_specification", "record")
_CHECKED_GROUPS = ("posterior", "sample_stats", "history", FITTED)

# By their paths in a file, of which "/" holds the description.
type Groups = dict[str, xr.Dataset]


def fit_groups(
    model: Model,
    resolved: Model,
    history: pd.DataFrame | None,
    groups: Groups,
    record: dict[str, Any],
) -> Groups:
    """With ArviZ's `groups`, and a `record` of the seed, notes, problems and source."""
    if history is not None:
        groups = groups | {"history": _history_dataset(history)}
    attrs: dict[str, Any] = stamp("fit", FORMAT_VERSION) | {
        "model": model.name,
        "data_hash": "" if history is None else data_hash(history),
        "specification": to_json(model),
        "settled_specification": to_json(resolved),
        "record": json.dumps(record),
    }
    return _described(attrs, groups)


def write_fit(path: PathLike, groups: Groups) -> None:
    write_whole(xr.DataTree.from_dict(groups), path)


def write_parts(
    path: PathLike,
    model: MultiEconomy,
    histories_hash: str,
    groups: Groups,
    parts: dict[str, Groups],
    record: dict[str, Any],
) -> None:
    """Write the fit of several economies, whose `groups` are for ArviZ."""
    attrs: dict[str, Any] = stamp("fit", FORMAT_VERSION) | {
        "model": model.name,
        "data_hash": histories_hash,
        "specification": to_json(model),
        "settled_specification": "",
        "record": json.dumps(record | {"parts": {x: y["/"].checksum for x, y in parts.items()}}),
    }
    nested = {
        f"parts/{name}/{group}".rstrip("/"): x
        for name, own in parts.items()
        for group, x in own.items()
        if group in ("/", *_CHECKED_GROUPS)
    }
    write_fit(path, _described(attrs, groups) | nested)


def read_fit(path: PathLike) -> dict[str, Any]:
    """The arguments of the `Fit` that a file holds, or of each of its `parts`."""
    source = existing_file(path, "fit file")
    with reading(source, "fit"), open_tree(source) as tree:
        check_stamp(tree.attrs, source, "fit", FORMAT_VERSION)
        attrs, groups = _checked(tree, source)
        record = json.loads(attrs["record"])
        parts = {name: _checked(tree["parts"][name], source) for name in record.get("parts", ())}
        if any(x["checksum"] != record["parts"][name] for name, (x, _) in parts.items()):
            raise damaged(source, "fit", "it has changed since it was saved")
    if not parts:
        return _arguments(attrs, groups, source)
    arguments = {name: _arguments(*each, source) for name, each in parts.items()}
    return record | {"model": _specified(attrs["specification"]), "parts": arguments}


def _described(attrs: dict[str, Any], groups: Groups) -> Groups:
    return {"/": xr.Dataset(attrs=attrs | {"checksum": _checksum(attrs, groups)})} | groups


def _checked(tree: Any, source: PathLike) -> tuple[dict[str, Any], Groups]:
    attrs = {str(name): value for name, value in tree.attrs.items()}
    names = [name for name in _CHECKED_GROUPS if name in tree.children]
    groups = {name: tree[name].to_dataset().load().drop_encoding() for name in names}
    if attrs["checksum"] != _checksum(attrs, groups):
        raise damaged(source, "fit", "it has changed since it was saved")
    return attrs, groups


def _arguments(attrs: dict[str, Any], groups: Groups, source: PathLike) -> dict[str, Any]:
    record = json.loads(attrs["record"])
    added = record.get("imported", {}).get("variables", [])
    model, resolved = _models(attrs, groups["posterior"].drop_vars(added), source)
    posterior = groups["posterior"]
    if record["source"]:
        model = corrected(model, posterior, attrs["format_version"])[0]
        resolved, posterior = corrected(resolved, posterior, attrs["format_version"])
    history = _history_frame(groups["history"]) if "history" in groups else None
    if history is not None and attrs["format_version"] < 5:
        resolved = as_it_was_fitted(resolved, history)
    return {
        "model": model,
        "resolved": resolved,
        "history": history,
        "posterior": posterior,
        "statistics": groups.get("sample_stats"),
        "seed": record["seed"],
        "notes": tuple(record["notes"]),
        "problems": tuple(record["problems"]),
        "source": record["source"],
        "likelihoods": record.get("likelihoods"),
        "imported": record.get("imported"),
        "moves": record.get("moves"),
        "calibration": record.get("calibration"),
        FITTED: groups.get(FITTED),
    }


def _specified(text: str) -> Any:
    return from_json(json.dumps(migrated(json.loads(text))))


def _models(attrs: dict[str, Any], posterior: xr.Dataset, path: PathLike) -> tuple[Model, Model]:
    """As given and as resolved. A user's class may have changed since the fit was saved."""
    try:
        model, resolved = (_specified(attrs[name]) for name in _DESCRIPTION[:2])
    except UnknownName as error:
        differing = {str(error.name)}
    else:
        wanted = {x.name: block.shape(x) for block in resolved.blocks for x, _ in block.free}
        stored = {str(name): x.shape[2:] for name, x in posterior.items()}
        if not (differing := {name for name, _ in wanted.items() ^ stored.items()}):
            return model, resolved
    raise InputError(
        f"{path} and the equations defined here differ on {', '.join(sorted(differing))}. Define "
        "yours as they were when it was saved, upgrade esg_pymc, or fit again."
    )


def _history_dataset(history: pd.DataFrame) -> xr.Dataset:
    # Column names are labels rather than variables, since netCDF restricts the names of those.
    numbers = history.drop(columns=TEXT_COLUMNS, errors="ignore")
    stored = xr.Dataset(
        {"table": (("period", "column"), numbers.to_numpy())},
        {"period": history.index.astype(str).to_numpy(dtype=str), "column": list(numbers)},
        {"frequency": history.index.freqstr, "columns": json.dumps(list(history))},
    )
    for name in history.columns.intersection(TEXT_COLUMNS):
        stored[name] = ("period", history[name].fillna("").to_numpy(dtype=str))
    return stored


def _history_frame(stored: xr.Dataset) -> pd.DataFrame:
    index = pd.PeriodIndex(stored["period"].values.tolist(), freq=stored.attrs["frequency"])
    history = pd.DataFrame(stored["table"].values, index, stored["column"].values.tolist())
    texts = {name: stored[name].values for name in TEXT_COLUMNS if name in stored}
    history = history.assign(**texts)
    return in_standard_form(history[json.loads(stored.attrs["columns"])])


def _checksum(attrs: dict[str, Any], groups: dict[str, xr.Dataset]) -> str:
    """HDF5 does not notice a changed number, so the file carries a hash of what matters in it."""
    digest = hashlib.sha256("".join(attrs[name] for name in _DESCRIPTION).encode())
    for group in (groups[name] for name in _CHECKED_GROUPS if name in groups):
        for name in sorted(map(str, group.variables)):
            values = group[name].values
            text = values.dtype.kind in "OUT"
            digest.update(name.encode())
            digest.update(
                "\0".join(values).encode() if text else np.asarray(values, "<f8").tobytes()
            )
    return digest.hexdigest()
