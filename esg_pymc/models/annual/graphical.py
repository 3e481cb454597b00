"""Oberoi, Pittea and Tapadar's model: autoregressions whose shocks are joined by a graph."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._errors import InputError, unknown_name
from ...dynamics.graphs import Graph, cliques, graph_of, saturated, triangulated
from ...history.columns import describe, is_rate
from ...history.growth import CHANGE_OF
from ..priors import Prior, log_normal
from .autoregression import Autoregression
from .equation import AnnualBlock
from .model import AnnualModel
from .network import Network
from .parameters import KNOWN_SERIES
from .selection import (
    CHOSEN_FROM_DATA,
    CRITERIA,
    DEFAULT_LEVELS,
    check_selectable,
    least_squares_errors,
    selected_graph,
)
from .series import AnnualSeries, annual_series

type NamedEdges = tuple[tuple[str, str], ...]

# The time to compile grows with the fourth power of a clique's size.
_LARGEST_CLIQUE = 8
_LARGEST_RATE = 0.3
_RESERVED = re.compile(
    r"scenario|step|date|draw|chain|model|tenor|regime|zero_rate|(cash|\w+_total_return)_index"
    r"|\w+_(mean|ar|sigma|correlation|before|sums|data)"
)


@dataclass(frozen=True, kw_only=True)
class Graphical(AnnualModel):
    """An AR(1) for each series, with a Gaussian graphical model of their shocks.

    Parameters
    ----------
    series
        Any of ``inflation``, ``wage_inflation``, ``dividend_growth`` and ``equity_return``, which
        are made from the history's indices, and any other columns, which are taken as they are.
        By default those of the paper's five that the history gives. All are fitted over the years
        that they share.
    graph
        How to choose the edges: ``"bic"``, ``"aic"``, ``"deviance"``, ``"p-values"``,
        ``"independent"`` or ``"saturated"``. Or the edges themselves, as pairs of names. A graph
        that is not decomposable gets the edges that make it so, with a notice.
    level
        Of the test of each edge's deviance (by default 0.05), or the cut for simultaneous p-values
        (by default the paper's 0.6).
    long_rate_floor, dividend_yield_floor
        Simulated values are held at or above these. None for no floor.
    short_rate_compounding, short_rate_period, priors
        As for `Wilkie`.
    """

    graph: str | NamedEdges = "bic"
    level: float | None = None
    dividend_yield_floor: float | None = 0.005

    default_series = (
        "inflation",
        "wage_inflation",
        "dividend_yield",
        "dividend_growth",
        "long_rate",
    )

    def __post_init__(self) -> None:
        if isinstance(self.graph, str):
            self._check_choice("graph", *CRITERIA)
        else:
            self._set(graph=_pairs(self.graph))
        if self.level is not None:
            self._check_number("level", 1e-9, 1)
            if self.graph not in DEFAULT_LEVELS:
                raise InputError('level applies only to graph="deviance" and graph="p-values".')
        self._check_floor("dividend_yield_floor")
        if self.dividend_yield_floor is not None and self.dividend_yield_floor <= 0:
            raise InputError("A share's price needs a positive yield. Raise dividend_yield_floor.")
        super().__post_init__()

    def floors(self) -> dict[str, float | None]:
        return super().floors() | {"dividend_yield": self.dividend_yield_floor}

    def equations(self) -> list[AnnualBlock]:
        return [self.network()]

    def network(self) -> Network:
        """The one block that has parameters. While the graph is open, it has every edge."""
        names, floors = self._modelled, self.floors()
        graph = saturated(len(names)) if isinstance(self.graph, str) else self._numbered(self.graph)
        equations = tuple(Autoregression(name, names, floors.get(name)) for name in names)
        return Network(equations, tuple(sorted(triangulated(graph, len(names)))))

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        fields, notes = super().choices(history)
        model = replace(self, **fields)
        names = model._modelled
        table = annual_series(history, names, fitting=True, user=self.name).table.dropna()
        if isinstance(self.graph, str):
            errors = least_squares_errors(table)
            check_selectable(errors.corr(), len(errors))
            graph = selected_graph(errors.corr().to_numpy(), len(errors), self.graph, self.level)
        else:
            graph = model._numbered(self.graph)
        fitted = triangulated(graph, len(names))
        if added := fitted - graph:
            listed = ", ".join(f"{a} to {b}" for a, b in named_edges(added, names))
            notes.append(f"The graph is not decomposable, so these edges are added: {listed}.")
        if (largest := max(map(len, cliques(fitted, len(names))))) > _LARGEST_CLIQUE:
            raise InputError(
                f"The graph joins {largest} series all to each other, and at most "
                f'{_LARGEST_CLIQUE} can be fitted so. Choose a sparser graph, as graph="bic" does.'
            )
        priors, scale_notes = model._priors_at_scale(table)
        fields |= {"graph": named_edges(fitted, names), "level": None, "priors": priors}
        return fields, notes + scale_notes

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> AnnualSeries:
        series = super().prepare(history, fitting=fitting)
        first, notes = series.years(*self._modelled)[0], series.notes
        if fitting and first > series.first + 1:
            late = [x for x in self._modelled if series.table[x].first_valid_index() == first]
            notes += (
                f"{self.name} fits its series together, so it uses none before {first}, when "
                f"{' and '.join(late)} begins. Name the others in `series` to use earlier years.",
            )
        return replace(series, first=first, notes=notes)

    def selection_doubts(self, settled: Self) -> list[str]:
        pairs = math.comb(len(settled._modelled), 2)
        if self.graph not in CHOSEN_FROM_DATA or not pairs:
            return []
        edges = ", ".join(f"{a} to {b}" for a, b in _pairs(settled.graph)) or "no edges"
        return [
            f"Its graph ({edges}) was chosen from the same data, which flatters it by up to "
            f"{pairs * math.log(2):.1f} nats. Give a graph fixed beforehand, or weigh the graphs "
            "with compare_graphs."
        ]

    def attributes(self) -> dict[str, dict[str, Any]]:
        own = {
            name: {
                "long_name": describe(name) or name,
                "units": "decimal per year" if is_rate(name) else "as in the history",
                "compounding": "annual" if is_rate(name) else "none",
            }
            for name in self._modelled
            if name not in KNOWN_SERIES
        }
        return super().attributes() | own

    def _checked_series(self, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name in CHANGE_OF:
                raise InputError(f"{name} is an index, with no mean. Name {CHANGE_OF[name]}.")
            if _RESERVED.fullmatch(name) or "/" in name:
                raise InputError(f"A series cannot be called {name}. Rename the column.")
        if {"dividend_yield", "dividend_growth", "equity_return"} <= set(names):
            raise InputError(
                "equity_return follows from dividend_yield and dividend_growth. Leave one of the "
                "three out of series."
            )
        return names

    def _numbered(self, edges: NamedEdges) -> Graph:
        return numbered_edges(edges, self._modelled)

    def _priors_at_scale(self, table: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        """The model's priors, widened for any of the user's series that is not a decimal rate."""
        settings, notes = self._priors.to_settings(), []
        for name in table.columns.difference(KNOWN_SERIES):
            size = math.sqrt(np.mean(table[name] ** 2))
            scale = 10.0 ** math.ceil(math.log10(size))
            wide = {
                f"{name}_mean": Prior("Normal", mu=0, sigma=2 * scale),
                f"{name}_sigma": log_normal(scale / 10, 2),
            }
            if size > _LARGEST_RATE and (unset := [x for x in wide if x not in settings]):
                settings = wide | settings
                listed = " and ".join(f"{x} the prior {wide[x]}" for x in unset)
                notes.append(f"{name} is too large for a decimal rate, which gives {listed}.")
        return settings, notes


def named_edges(graph: Graph, names: Sequence[str]) -> NamedEdges:
    return tuple((names[i], names[j]) for i, j in sorted(graph))


def numbered_edges(edges: Any, names: Sequence[str]) -> Graph:
    pairs = _pairs(edges)
    for name in (name for pair in pairs for name in pair):
        if name not in names:
            raise unknown_name("series in the graph", name, names)
    return graph_of(map(names.index, pair) for pair in pairs)


def _pairs(graph: Any) -> NamedEdges:
    """Edges from a list of pairs, or from a NetworkX graph."""
    try:
        edges = list(getattr(graph, "edges", graph))
        pairs = tuple((a, b) for a, b in edges)
        if all(isinstance(a, str) and isinstance(b, str) and a != b for a, b in pairs):
            return pairs
    except (TypeError, ValueError):
        pass
    raise InputError(
        f'A graph is a criterion or a list of pairs of different series, like [["inflation", '
        f'"long_rate"]], not {graph!r}.'
    )
