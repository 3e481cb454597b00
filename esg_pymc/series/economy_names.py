"""How a series' name carries its economy.

Inside, names are ``north/short_rate``, and users see ``north_short_rate``. A model that is fitted
alone has the `SOLE` economy, which no name or message shows. Only this module asks which it is.
"""

from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Final

from .._support.errors import about
from .registry import IN_HISTORIES, Registry

SOLE: Final = "the sole economy"
# Beside those of the models' own series: of derived series, and of keys in settings and files.
_FIRST_WORDS = (
    "cumulative change log par discount breakeven coupon index linked unsmoothed bonds currency "
    "start regimes shocks format class links base yield"
)


def prefix_of(economy: str) -> str:
    """Of its names inside a simulation."""
    return "" if economy == SOLE else f"{economy}/"


def shown_name(economy: str, name: str) -> str:
    return name if economy == SOLE else f"{economy}_{name}"


def said_of(economy: str, text: str) -> str:
    return text if economy == SOLE else f"{economy}: {text}"


def about_economy(economy: str) -> AbstractContextManager[None]:
    """Say in any error which economy it concerns."""
    return nullcontext() if economy == SOLE else about(economy)


def shown_economies(economies: Iterable[str]) -> list[str]:
    """Those whose names users see."""
    return [name for name in economies if name != SOLE]


def by_economy(economies: Collection[str], given: Any) -> Any:
    """A user's input, such as histories, by economy. It is not checked."""
    return {SOLE: given} if SOLE in economies else given


def as_given[Value](values: Mapping[str, Value]) -> Value | dict[str, Value]:
    """The inverse of `by_economy`."""
    return values[SOLE] if SOLE in values else dict(values)


def could_name_economy(name: str, registries: Iterable[Registry]) -> bool:
    """Whether a series whose name began so would have only one meaning."""
    series = [
        x.name for each in (IN_HISTORIES, *registries) for x in (*each.series, *each.families)
    ]
    taken = {each.partition("_")[0] for each in [*series, *_FIRST_WORDS.split()]}
    return name.partition("_")[0] not in taken
