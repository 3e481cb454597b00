"""A paper's estimates, or any given values, as a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..history.datasets import load_dataset
from ..models.catalog import model_class
from ..models.model import Model
from ..models.published import read_published
from .draws import posterior_dataset
from .fit import Fit, fit_of
from .record import Record


def published(name: str, **variants: str | bool) -> Fit:
    """A paper's estimates, usable wherever a fit is. They carry no parameter uncertainty.

    Parameters
    ----------
    name
        Such as ``"begin-m4"``. An unknown name gets the list of all.
    **variants
        Where the paper fits several forms of an equation, the one to take, as in
        ``published("sahin-levitan", long_rate="ar1")``. ``ceilings=False`` simulates the paper's
        own recursions, as it does in a model.

    Examples
    --------
    >>> esg.published("begin-m4").posterior["inflation_ar"].item()
    0.341
    """
    entry = read_published(name, **variants)
    history = None
    if "history" in entry:
        history = load_dataset(entry["history"]["dataset"]).loc[: entry["history"]["end"]]
    model = model_class(entry["model"])(**entry.get("options", {}))
    values = entry["estimates"] | entry.get("assumed", {})
    return fit_from_values(model, values, history, entry["source"])


def fit_from_values(
    model: Model,
    values: Mapping[str, Any],
    history: pd.DataFrame | None,
    source: str,
    notes: tuple[str, ...] = (),
) -> Fit:
    """A fit with one draw. Without a history, the model must leave no choice open."""
    history = None if history is None else model.checked(history)
    resolved = model if history is None else model.resolved(history)[0]
    draw = {
        each.name: np.broadcast_to(values[each.name], (1, 1, *block.shape(each))).astype(float)
        for block in resolved.blocks
        for each, _ in block.free
    }
    posterior = posterior_dataset(resolved, draw)
    return fit_of(Record(model, resolved, history, posterior, notes=notes, source=source))
