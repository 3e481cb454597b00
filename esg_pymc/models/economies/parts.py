"""The parts of a fit, whose posteriors are apart: each economy, each currency, and the links."""

from dataclasses import dataclass

import pandas as pd

from ...dynamics.random import stream_key
from ...engine.filtering.data import ModelData
from ...series.economy_names import SOLE, shown_name
from ..model import Model

# Of a currency's changes, or of the periods in which an economy's shock is seen beside another's.
MIN_PERIODS = 24
LINKS, _CURRENCY = "links", " currency"


@dataclass(frozen=True, kw_only=True)
class JoiningPart(Model):
    """A part of `MultiEconomy` beside its economies. Its history is made from theirs."""

    steps_per_year: int = 12  # type: ignore[misc]

    min_steps = MIN_PERIODS

    def checked(self, history: pd.DataFrame) -> pd.DataFrame:
        return history


@dataclass(frozen=True)
class Part:
    """A model with a checked history, ready to be sampled."""

    model: Model
    history: pd.DataFrame
    resolved: Model
    data: ModelData

    @classmethod
    def of(cls, model: Model, history: pd.DataFrame) -> "Part":
        return cls(model, history, *model.resolved(history))


def currency_part(economy: str) -> str:
    return economy + _CURRENCY


def economy_of(part: str) -> str:
    return part.removesuffix(_CURRENCY)


def prefixed(part: str, name: object) -> str:
    """A name within a part, as users see it. Those of the links have their economies already."""
    # A currency and the links have dates of their own, which no economy's may be taken for.
    if part == LINKS:
        return "link_date" if name == "date" else str(name)
    is_currency_date = name == "date" and part != economy_of(part)
    return shown_name(economy_of(part), "currency_date" if is_currency_date else str(name))


def seed_of(part: str, seed: int) -> int:
    """By name, so that economies differ, and each is fitted alike whichever others there are."""
    label = part if part == economy_of(part) else f"currency of {economy_of(part)}"
    return seed if part == SOLE else int(stream_key(seed, label)) >> 1
