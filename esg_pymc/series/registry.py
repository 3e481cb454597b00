"""The series that the package knows, to which a model adds those that its equations declare."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .._support.errors import InputError
from ..dynamics.regimes import REGIMES
from .definition import KINDS, Series
from .tenors import tenor_of

_DIMENSIONS = re.compile("scenario|step|date|draw|chain|model|tenor")
# Long-run views that are not on one series.
REAL_SHORT_RATE, TERM_PREMIUM, GREAT_INFLATION = (
    "real_short_rate",
    "term_premium",
    "great_inflation",
)


@dataclass(frozen=True)
class Registry:
    """Series in the order of a scenario set, and those on which a user may give a long-run view."""

    series: tuple[Series, ...]
    views: tuple[str, ...]
    # Each stands for every series whose name is its own and a suffix, as `corporate_yield_baa`.
    families: tuple[Series, ...] = ()

    def __getitem__(self, name: str) -> Series:
        if (found := self.get(name)) is None:
            raise KeyError(name)
        return found

    def get(self, name: object) -> Series | None:
        """The named series. A curve answers for each of its tenors, as for `zero_rate_10y`."""
        if isinstance(name, str) and name in self._by_name:
            return self._by_name[name]
        if tenor_of(name):
            unit = "month" if str(name).endswith("m") else "year"
            term = f"{str(name).removeprefix('yield_')[:-1]}-{unit}"
            return Series(str(name), "rate", f"{term} government bond yield")
        for family in self.families:
            suffix = re.fullmatch(rf"{family.name}_([a-z0-9_.]+)", str(name))
            if suffix and (family.kind != "curve" or tenor_of(name, family.name)):
                return replace(family, name=str(name), long_name=f"{family.long_name} {suffix[1]}")
        return next((self[x] for x in self.named("curve") if tenor_of(name, x)), None)

    def kind(self, name: object) -> str | None:
        return None if (found := self.get(name)) is None else found.kind

    def named(self, *kinds: str) -> tuple[str, ...]:
        return tuple(each.name for each in self.series if each.kind in kinds)

    def is_decimal(self, name: object) -> bool:
        return (found := self.get(name)) is not None and found.is_decimal

    def columns_of(self, name: str) -> tuple[str, ...]:
        """The columns of a history from which a series is made."""
        return getattr(self.get(name), "columns", ()) or (name,)

    def including(self, declared: Iterable[Series]) -> "Registry":
        """With more series, and the index of each that is a change."""
        series = dict(self._by_name)
        for each in declared:
            if each.labels or each.kind == "category":
                raise InputError(f'{each.name} cannot be a category. Make it a "level" of numbers.')
            index = [Series(each.index, "index")] if each.index and each.index not in series else []
            for new in [each, *index]:
                if _DIMENSIONS.fullmatch(new.name):
                    raise InputError(f"A series cannot be called {new.name}. Rename it.")
                if series.setdefault(new.name, new) != new:
                    raise InputError(
                        f"{new.name} is declared already, as {series[new.name]}. To write that "
                        "series, give its name alone. Otherwise choose another name."
                    )
        added = [x.name for x in series.values() if x not in self.series and x.kind != "index"]
        return replace(self, series=tuple(series.values()), views=(*self.views, *added))

    @functools.cached_property
    def _by_name(self) -> dict[str, Series]:
        return {each.name: each for each in self.series}


# A model whose rates compound otherwise says so in `Model.attributes`.
STANDARD = Registry(
    (
        Series("inflation", "change", columns=("cpi",)),
        Series("cpi", "index", "Consumer price index"),
        Series("wage_inflation", "change", columns=("wage_index",)),
        Series("wage_index", "index"),
        Series("short_rate", "rate", compounding="continuous"),
        Series("zero_rate", "curve", "Zero-coupon rate"),
        Series("real_zero_rate", "curve", "Real zero-coupon rate"),
        Series("long_rate", "rate"),
        Series("real_yield", "rate"),
        Series("dividend_yield", "dividend_yield"),
        Series("dividend_growth", "change", columns=("equity_index", "dividend_yield")),
        Series("equity_return", "change", "Equity price return", columns=("equity_index",)),
        Series("equity_index", "index", "Equity price index"),
        Series("equity_total_return_index", "accumulation", positive=True),
        Series("bond_total_return_index", "accumulation", "Perpetual bond total return index"),
        Series("cash_index", "accumulation"),
        Series("regime", "category", "Monetary policy regime", labels=REGIMES),
        Series("policy_rate", "rate", "Central bank's policy rate"),
    ),
    ("inflation", "wage_inflation", "short_rate", "long_rate", "dividend_yield", "equity_premium"),
)

# What a history may hold. A model that has a further series declares it for itself.
IN_HISTORIES = replace(
    STANDARD,
    series=(
        *STANDARD.series,
        Series("property_index", "index"),
        Series("exchange_rate", positive=True),
    ),
    families=(
        Series("real_yield", "curve", compounding="annual"),
        Series("corporate_yield", "rate"),
        Series("corporate_spread", "spread"),
        Series("total_return_index", "index"),
        Series("price_index", "index"),
    ),
)


def standard_attributes(name: str) -> dict[str, str]:
    """Those of the scenario variable of this name, if the package has one."""
    return STANDARD[name].attributes if name in STANDARD.named(*KINDS) else {}
