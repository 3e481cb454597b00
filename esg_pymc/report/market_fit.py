"""Figures of how market-consistent scenarios agree with their market."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .style import BLUE, GREY, INK, RED, add_legend, house_style, panels

# The scale and the unit in which each table's volatilities are shown.
UNITS = {
    "swaptions": (1e4, "basis points"),
    "equity_options": (100, "points"),
    "inflation_options": (100, "points"),
}


def instruments_title(name: object) -> str:
    return str(name).replace("_", " ").capitalize()


@house_style()
def repricing_figure(quotes: pd.DataFrame) -> Figure:
    groups = list(quotes.groupby("instruments", sort=False))
    figure, every = panels(len(groups), columns=3, height=3.0)
    for axes, (name, table) in zip(every, groups, strict=True):
        scale, unit = UNITS[str(name)]
        quoted = scale * table["market"]
        axes.axline((quoted.min(),) * 2, slope=1, color=GREY, linewidth=0.8, label="As quoted")
        axes.plot(quoted, scale * table["model"], "o", color=BLUE, markersize=3, label="By formula")
        if "scenarios" in table:
            axes.plot(
                quoted,
                scale * table["scenarios"],
                "x",
                color=RED,
                markersize=3,
                label="On the scenarios",
            )
        axes.set(
            title=instruments_title(name), xlabel=f"Quoted volatility, {unit}", ylabel="The model's"
        )
    add_legend(figure)
    return figure


@house_style()
def martingale_figure(results: pd.DataFrame) -> Figure:
    groups = list(results.groupby("variable", sort=False))
    figure, every = panels(len(groups), columns=3, height=1.9)
    for axes, (name, tests) in zip(every, groups, strict=True):
        _draw_tests(axes, tests)
        axes.set(title=str(name), xlabel="Year")
    add_legend(figure)
    return figure


def _draw_tests(axes: Axes, tests: pd.DataFrame) -> None:
    least, most = tests["required"].str.extract(r">= (\S+), <= (\S+)").astype(float).T.to_numpy()
    axes.fill_between(tests["years"], least, most, color="#E8E8E8", label="What chance allows")
    axes.axhline(1, color=INK, linewidth=0.6)
    axes.plot(
        tests["years"],
        tests["value"],
        "o-",
        color=BLUE,
        markersize=3,
        label="Mean deflated value over today's price",
    )
