"""Corporate and real yields as they were before the credit cycle, in any model's stored fit."""

import json
from typing import Any

from ...engine.equation import Values
from ...engine.parameter import Array
from ...models.satellites.credit import CorporateYield
from ...models.satellites.real_yields import RealYield

# By class: a field that today's files hold, and what the earlier ones meant by it.
_LATER_FIELDS: dict[str, dict[str, Any]] = {
    "CorporateYield": {"from_spread": False},
    "RealYield": {"linked_to": None},
}


class EarlierCorporateYield(CorporateYield):
    """Its future keeps the lag of the quotes, and has no credit cycle."""

    future_lag, has_cycle = 1.0, False

    def _limits(self, p: Values) -> tuple[Array, Array]:
        return 0.06, 0.07


class EarlierRealYield(RealYield):
    """Its future keeps that lag too, and its curve names no index."""

    future_lag, parent = 1.0, None


def with_earlier_satellites(stored: Any) -> Any:
    """A settled specification in plain form, from any release, as it was fitted."""

    def as_fitted(fields: dict[str, Any]) -> dict[str, Any]:
        name = fields.get("class")
        if not isinstance(name, str) or "module" in fields or name not in _LATER_FIELDS:
            return fields
        if _LATER_FIELDS[name].keys() <= fields.keys():
            return fields
        return fields | _LATER_FIELDS[name] | {"class": f"Earlier{name}"}

    return json.loads(json.dumps(stored), object_hook=as_fitted)
