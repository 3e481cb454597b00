"""A user's own assumptions on top of a fit: the market, starting values, views and stresses."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._support.arguments import whole_number
from ..._support.errors import InputError, unknown_name
from ..._support.files import PathLike
from ..._support.settings import read_settings, without_version
from ...models.market.section import (
    Market,
    MarketLike,
    as_section,
    in_folder,
    parse_market,
    with_files_in,
)
from ...models.satellites.credit_cycle import Credit
from ...series.entries import entries, number, regime, starting_value, table
from ...series.registry import Registry
from . import views
from .bonds import WedgeView, parse_credit, parse_wedges

type AssumptionsLike = Mapping[str, Any] | PathLike | None

_SECTIONS = (
    *("long_run", "start", "regimes", "shocks"),
    *("market", "mean_path", "volatility", "correlations", "credit", "wedge"),
)
_LARGEST_SHOCK = 50


@dataclass(frozen=True)
class Assumptions:
    """Checked as far as can be without a model. The fields follow the sections of the TOML file."""

    long_run: dict[str, float] = field(default_factory=dict)
    long_run_sd: dict[str, float] = field(default_factory=dict)
    start: dict[str, Any] = field(default_factory=dict)
    regimes: tuple[str, ...] = ()
    shocks: tuple[dict[str, Any], ...] = ()
    market: Market | None = None
    mean_path: dict[str, views.MeanPath] = field(default_factory=dict)
    volatility: dict[str, float] = field(default_factory=dict)
    correlations: dict[tuple[str, str], float] = field(default_factory=dict)
    credit: Credit | None = None
    wedge: dict[str, WedgeView] = field(default_factory=dict)

    def to_settings(self) -> dict[str, Any]:
        uncertain = {x: {"mean": self.long_run[x], "sd": sd} for x, sd in self.long_run_sd.items()}
        settings = {name: getattr(self, name) for name in _SECTIONS} | {
            "long_run": self.long_run | uncertain,
            "market": self.market and self.market.to_settings(),
            "mean_path": {name: x.to_settings() for name, x in self.mean_path.items()},
            "correlations": [{"series": x, "value": y} for x, y in self.correlations.items()],
            "credit": self.credit and self.credit.to_settings(),
            "wedge": {name: view.to_settings() for name, view in self.wedge.items()},
        }
        return {name: value for name, value in settings.items() if value}

    def stresses(self) -> dict[str, dict[int, float]]:
        """The shocks by series and step."""
        stresses: dict[str, dict[int, float]] = {}
        for shock in self.shocks:
            stresses.setdefault(shock["series"], {})[shock["step"]] = shock["size"]
        return stresses


def opened(given: AssumptionsLike) -> tuple[dict[str, Any], Path]:
    """As a mapping, and the folder from which its paths start."""
    if isinstance(given, str | os.PathLike):
        return read_settings(given, "assumptions"), Path(given).expanduser().parent
    settings = table("assumptions", {} if given is None else given)
    return without_version(settings, "The dict of assumptions"), Path()


def with_market(
    given: Mapping[str, Any], folder: Path, market: MarketLike | None
) -> dict[str, Any]:
    """With the keys of `market` laid over those of its own section, and files in the `folder`."""
    if isinstance(credit := given.get("credit"), Mapping) and "matrix" in credit:
        matrix = in_folder(folder, credit["matrix"], "file")
        given = {**given, "credit": {**credit, "matrix": matrix}}
    if market is None and "market" not in given:
        return dict(given)
    section = table("market", with_files_in(folder, given.get("market", {})))
    return {**given, "market": section | ({} if market is None else as_section(market))}


def parse_assumptions(
    given: Mapping[str, Any], steps: int, registry: Registry, market_date: Any = None
) -> Assumptions:
    """For a horizon of `steps`."""
    given = without_version(given, "The dict of assumptions")
    for section in given:
        if section not in _SECTIONS:
            raise unknown_name("section of the assumptions", section, _SECTIONS)

    regimes = tuple(map(regime, entries("regimes", given.get("regimes", []))))
    if len(regimes) > steps:
        raise InputError(
            f"regimes gives {len(regimes)} steps, and the horizon is {steps}. Shorten it."
        )
    shocks = tuple(_shock(each, steps) for each in entries("shocks", given.get("shocks", [])))
    if len({(each["series"], each["step"]) for each in shocks}) < len(shocks):
        raise InputError("Two shocks have the same series and step. Keep one.")
    start = table("start", given.get("start", {}))
    if "market" in given and start:
        raise InputError(
            f"The market sets step 0, so [start] would clash with it. Put {', '.join(start)} "
            "under [market], or remove one of the two."
        )
    return Assumptions(
        *views.long_run_views(given.get("long_run", {}), registry),
        {name: starting_value(name, x, registry) for name, x in start.items()},
        regimes,
        shocks,
        parse_market(given["market"], registry, market_date) if "market" in given else None,
        views.mean_paths(given.get("mean_path", {}), registry),
        views.volatilities(given.get("volatility", {}), registry),
        views.correlations(given.get("correlations", [])),
        parse_credit(given.get("credit", {})),
        parse_wedges(given.get("wedge", {})),
    )


def _shock(given: Any, steps: int) -> dict[str, Any]:
    shock = table("each shock", given)
    if set(shock) != {"series", "step", "size"}:
        raise InputError(
            f"A shock has a series, a step and a size, and this one has {list(shock)}."
        )
    size = number("A shock's size", shock["size"])
    if abs(size) > _LARGEST_SHOCK:
        raise InputError(
            f"A shock's size is in standard deviations, up to {_LARGEST_SHOCK}, not {size}."
        )
    step = whole_number("A shock's step", shock["step"], 1, steps)
    return {"series": str(shock["series"]), "step": step, "size": size}
