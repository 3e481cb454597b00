"""The graphical model's graphs, and the tests of their edges."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from .._support.errors import InputError
from ..evaluation.graphs import GraphComparison
from . import style
from .quantities import Names, elements, title

_MAX_LABELLED = 6
_MAX_PAIRS = 30


@style.house_style()
def graph(comparison: GraphComparison, criteria: Names = ("bic", "aic", "p-values")) -> Figure:
    """The graph that each criterion selects (Oberoi, Pittea and Tapadar, figure 3).

    An edge's width and colour show the partial correlation of the two series' errors, given all
    the others.

    Parameters
    ----------
    comparison
        From `compare_graphs`.
    criteria : list of str
        Rows of its table.
    """
    partial = _checked(comparison).pairs["partial_correlation"]
    chosen = elements(list(comparison.graphs), criteria, "graph")
    nodes = comparison.cliques["saturated"][0]
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    places = dict(zip(nodes, np.c_[np.cos(angles), np.sin(angles)], strict=True))
    few = len(nodes) <= _MAX_LABELLED

    figure, panels = style.panels(len(chosen), 3 if few else 2, height=2.7 if few else 4.5)
    for axes, name in zip(panels, chosen, strict=True):
        for first, second in comparison.graphs[name]:
            strength, ends = partial[first, second], np.array([places[first], places[second]])
            colour = style.BLUE if strength > 0 else style.RED
            axes.plot(*ends.T, color=colour, linewidth=0.8 + 6 * abs(strength))
            if few:
                x, y = ends.mean(axis=0)
                box = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
                words = f"{strength:.2f}".replace("-", "−")
                axes.text(x, y, words, fontsize=7.5, ha="center", va="center", bbox=box)
        for node, (x, y) in places.items():
            box = {"boxstyle": "round", "facecolor": "#F4F4F4", "edgecolor": style.GREY}
            words = textwrap.fill(title(node), 10, break_long_words=False)
            axes.text(x, y, words, fontsize=8, ha="center", va="center", bbox=box)
        for sign, colour in (("Positive", style.BLUE), ("Negative", style.RED)):
            axes.plot([], [], color=colour, linewidth=2.5, label=f"{sign} partial correlation")
        count = len(comparison.graphs[name])
        axes.set_title(f"{name}: {count} edge{'' if count == 1 else 's'}", loc="center")
        axes.set(xlim=(-1.35, 1.35), ylim=(-1.2, 1.2), aspect="equal")
        axes.set_axis_off()
    style.add_legend(figure)
    return figure


@style.house_style()
def graph_p_values(comparison: GraphComparison) -> Figure:
    """Each edge's simultaneous p-value, beside its posterior probability.

    The first is Oberoi, Pittea and Tapadar's figure 4. Of many series, the 30 pairs with the
    smallest p-values are shown.

    Parameters
    ----------
    comparison
        From `compare_graphs`.
    """
    pairs = _checked(comparison).pairs.iloc[:_MAX_PAIRS]
    kept, rows = pairs.index.isin(comparison.graphs["p-values"]), np.arange(len(pairs))
    figure, panels = style.panels(2, height=0.7 + 0.24 * len(pairs), sharey=True)
    headings = {"p_value": "Simultaneous p-value", "probability": "Probability of an edge"}
    for axes, (column, heading) in zip(panels, headings.items(), strict=True):
        values = pairs[column].to_numpy()
        axes.plot(values[kept], rows[kept], "o", color=style.BLUE, label="Kept by the p-values")
        axes.plot(values[~kept], rows[~kept], "x", color=style.RED, label="Left out")
        axes.set(title=heading, xlim=(-0.03, 1.03), ylim=(len(pairs) - 0.5, -0.5))
    panels[0].set_yticks(rows, [f"{title(a)} – {title(b).lower()}" for a, b in pairs.index])
    style.add_legend(figure)
    return figure


def _checked(comparison: object) -> GraphComparison:
    if not isinstance(comparison, GraphComparison):
        raise InputError(f"Give the result of esg.compare_graphs, not {type(comparison).__name__}.")
    return comparison
