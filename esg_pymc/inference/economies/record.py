"""The fit of several economies, which is made of ordinary fits."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NoReturn

import pandas as pd
import xarray as xr

from ..._errors import InputError
from ..._files import PathLike
from ...models.economies.histories import hash_of
from ...models.economies.multi_economy import MultiEconomy
from ..calibration import Calibration, to_record
from ..moves import Moves
from ..record import Fit, record_of, stored_fit, stored_groups, with_moves
from ..storage import Groups, write_parts
from .merging import merged_groups, side_by_side

LINKS, _CURRENCY = "links", " currency"


class EconomiesFit(Fit):
    """A fit of a `MultiEconomy`. Each parameter's name begins with that of its economy or link.

    Attributes
    ----------
    economies
        Each economy's own fit, by name, for whatever concerns one alone.
    """

    model: MultiEconomy  # type: ignore[assignment]
    _economies: dict[str, Fit]
    _currencies: dict[str, Fit]
    _links: Fit | None
    _own_notes: tuple[str, ...]

    def __init__(
        self,
        model: MultiEconomy,
        economies: dict[str, Fit],
        currencies: dict[str, Fit],
        links: Fit | None,
        seed: int,
        notes: tuple[str, ...],
    ) -> None:
        vars(self).update(model=model, seed=seed, source="", _own_notes=notes)
        vars(self).update(_economies=economies, _currencies=currencies, _links=links)
        parts = parts_of(self).items()
        # Where an economy's scenarios would start is no matter, if all start earlier.
        data = {name: record_of(each).data for name, each in economies.items()}
        first = min(each.start.period for each in data.values())
        moot = {name: x.start_notes for name, x in data.items() if x.start.period > first}
        own = [
            f"{name}: {x}"
            for name, part in parts
            for x in part.notes
            if x not in moot.get(name, ())
        ]
        vars(self).update(
            notes=(*notes, *own),
            problems=tuple(f"{name}: {x}" for name, part in parts for x in part.problems),
        )

    @classmethod
    def _of_parts(
        cls,
        model: MultiEconomy,
        parts: Mapping[str, Fit],
        seed: int,
        notes: Sequence[str],
        calibration: Calibration | None,
    ) -> "EconomiesFit":
        economies = {name: parts[name] for name in model.economies}
        currencies = {name: parts[name + _CURRENCY] for name in model.foreign}
        fit = cls(model, economies, currencies, parts.get(LINKS), seed, tuple(notes))
        vars(fit).update(calibration=calibration)
        return fit

    def __repr__(self) -> str:
        sizes = self.posterior.sizes
        size = f"{sizes['chain']} chains of {sizes['draw']:,} draws"
        verdict = "converged" if self.converged else "not converged"
        verdict += ", calibrated" * bool(self.calibration)
        fitted = ", ".join(f"{name} ({x.model.name})" for name, x in self._economies.items())
        return f"<{self.model.name} of {fitted}, with base {self.model.base}: {size}, {verdict}>"

    @property
    def _record(self) -> NoReturn:  # type: ignore[override]
        raise InputError(f'This takes one economy\'s fit. Give fit.economies["{self.model.base}"].')

    @property
    def economies(self) -> Mapping[str, Fit]:
        return MappingProxyType(self._economies)

    @property
    def history(self) -> dict[str, pd.DataFrame]:
        """A copy of each economy's data, by name."""
        return {name: each.history for name, each in self._economies.items()}

    @property
    def posterior(self) -> xr.Dataset:
        """A copy of the draws of the estimated parameters, in natural units."""
        return side_by_side({name: each.posterior for name, each in parts_of(self).items()})

    @property
    def data_hash(self) -> str:
        """A fingerprint of the histories."""
        return hash_of(self.history)

    @functools.cached_property
    def idata(self) -> xr.DataTree:
        """The fit for ArviZ. Each economy has its own dates, and ``joint`` adds up all by date."""
        groups = {
            name: {key: x.to_dataset() for key, x in each.idata.children.items()}
            for name, each in parts_of(self).items()
        }
        return xr.DataTree.from_dict(merged_groups(groups))

    def _write(self, path: PathLike, groups: Groups) -> None:
        parts = {name: stored_fit(x, stored_groups(x)) for name, x in parts_of(self).items()}
        record: dict[str, Any] = {"seed": self.seed, "notes": self._own_notes}
        record |= {"calibration": to_record(self.calibration)} if self.calibration else {}
        write_parts(path, self.model, self.data_hash, groups, parts, record)

    def _with_moves(self, moves: Mapping[str, Moves], calibration: Calibration | None) -> Fit:
        parts = {x: with_moves(y, {"": moves.get(x, {})}, None) for x, y in parts_of(self).items()}
        assert self.seed is not None
        return self._of_parts(self.model, parts, self.seed, self._own_notes, calibration)

    def _stored_groups(self) -> dict[str, xr.Dataset]:
        return merged_groups({name: stored_groups(x) for name, x in parts_of(self).items()})


def parts_of(fit: Fit) -> dict[str, Fit]:
    """Those of the economies, of their currencies and of any links, whose draws go in step.

    Any other fit is its own one part, without a name.
    """
    if not isinstance(fit, EconomiesFit):
        return {"": fit}
    currencies = {name + _CURRENCY: each for name, each in fit._currencies.items()}
    return fit._economies | currencies | ({LINKS: fit._links} if fit._links else {})


def moves_of(fit: Fit) -> dict[str, Moves]:
    """Those of a calibration, for each part in which any parameter moved."""
    return {name: x for name, part in parts_of(fit).items() if (x := record_of(part).moves)}


def currency_part(economy: str) -> str:
    return economy + _CURRENCY


def currency_of(fit: EconomiesFit, economy: str) -> Fit:
    return fit._currencies[economy]


def links_of(fit: EconomiesFit) -> Fit | None:
    return fit._links


def resolved_model(fit: Fit) -> Any:
    """The model of any fit, with nothing left for the history to decide."""
    if not isinstance(fit, EconomiesFit):
        return record_of(fit).resolved
    economies = {name: record_of(each).resolved for name, each in fit.economies.items()}
    return replace(fit.model, economies=economies)
