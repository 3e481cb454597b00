"""The attributes of a variable that is over `economy`, which may differ between them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

# The attribute that lists, as JSON, the economies that have a variable and what differs in each.
BY_ECONOMY = "economies"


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
