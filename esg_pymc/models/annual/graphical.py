"""Oberoi, Pittea and Tapadar's model: autoregressions whose shocks are joined by a graph."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._support.errors import InputError, unknown_name
from ...dynamics.graphs import Graph, cliques, graph_of, saturated, triangulated
from ...engine.equation import Equation
from ...engine.filtering.data import ModelData
from ...engine.priors import Prior, log_normal
from ...series.registry import STANDARD
from ..shared.correlations import ShockGraph
from .autoregression import Autoregression
from .data import annual_data
from .model import AnnualModel
from .parameters import KNOWN_SERIES
from .selection import (
    CHOSEN_FROM_DATA,
    CRITERIA,
    DEFAULT_LEVELS,
    check_selectable,
    least_squares_errors,
    selected_graph,
)

type NamedEdges = tuple[tuple[str, str], ...]

# The time to compile grows with the fourth power of a clique's size.
_MAX_CLIQUE = 8
_MAX_RATE = 0.3
_RESERVED = re.compile(
    r"scenario|step|date|draw|chain|model|tenor|regime|zero_rate|(cash|\w+_total_return)_index"
    r"|\w+_(mean|ar|sigma|correlation|shock|data)"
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
    short_rate_compounding, short_rate_period, priors, extra
        As for `Wilkie`.

    Examples
    --------
    >>> model = esg.Graphical(graph=[("inflation", "long_rate")])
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

    def estimated_equations(self) -> list[Equation]:
        names, floors, shocks = self.modelled, self.floors(), self.shock_graph()
        return [Autoregression(names, floors.get(name), shocks, name=name) for name in names]

    def shock_graph(self) -> ShockGraph:
        """While the graph is open, it has every edge."""
        names = self.modelled
        graph = saturated(len(names)) if isinstance(self.graph, str) else self._numbered(self.graph)
        return ShockGraph(names, tuple(sorted(triangulated(graph, len(names)))), min_size=3)

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        fields, notes = super().choices(history)
        model = replace(self, **fields)
        names = model.modelled
        table = (
            annual_data(history, names, fitting=True, user=self.name).table[list(names)].dropna()
        )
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
        if (largest := max(map(len, cliques(fitted, len(names))))) > _MAX_CLIQUE:
            raise InputError(
                f"The graph joins {largest} series all to each other, and at most "
                f'{_MAX_CLIQUE} can be fitted so. Choose a sparser graph, as graph="bic" does.'
            )
        priors, scale_notes = model._priors_at_scale(table)
        fields |= {"graph": named_edges(fitted, names), "level": None, "priors": priors}
        return fields, notes + scale_notes

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        data = super().read(history, fitting=fitting)
        years, notes = data.table[list(self.modelled)].dropna().index, data.notes
        if fitting and years[0] > data.first + 1:
            late = [x for x in self.modelled if data.table[x].first_valid_index() == years[0]]
            notes += (
                f"{self.name} fits its series together, so it uses none before {years[0]}, when "
                f"{' and '.join(late)} begins. Name the others in `series` to use earlier years.",
            )
        return replace(data, first=years[0], notes=notes, dates=years[1:])

    def selection_warnings(self, resolved: Self) -> list[str]:
        pairs = math.comb(len(resolved.modelled), 2)
        if self.graph not in CHOSEN_FROM_DATA or not pairs:
            return []
        edges = ", ".join(f"{a} to {b}" for a, b in _pairs(resolved.graph)) or "no edges"
        return [
            f"Its graph ({edges}) was chosen from the same data, which flatters it by up to "
            f"{pairs * math.log(2):.1f} nats. Give a graph fixed beforehand, or weigh the graphs "
            "with compare_graphs."
        ]

    def _checked_series(self, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if changes := [each.name for each in STANDARD.series if each.index == name]:
                raise InputError(f"{name} is an index, with no mean. Name {changes[0]}.")
            if _RESERVED.fullmatch(name) or "/" in name:
                raise InputError(f"A series cannot be called {name}. Rename the column.")
        if {"dividend_yield", "dividend_growth", "equity_return"} <= set(names):
            raise InputError(
                "equity_return follows from dividend_yield and dividend_growth. Leave one of the "
                "three out of series."
            )
        return names

    def _numbered(self, edges: NamedEdges) -> Graph:
        return numbered_edges(edges, self.modelled)

    def _priors_at_scale(self, table: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        """The model's priors, widened for any of the user's series that is not a decimal rate."""
        settings, notes = self.prior_choices.to_settings(), []
        for name in table.columns.difference(KNOWN_SERIES):
            size = math.sqrt(np.mean(table[name] ** 2))
            scale = 10.0 ** math.ceil(math.log10(size))
            wide = {
                f"{name}_mean": Prior("Normal", mu=0, sigma=2 * scale),
                f"{name}_sigma": log_normal(scale / 10, 2),
            }
            if size > _MAX_RATE and (unset := [x for x in wide if x not in settings]):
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
