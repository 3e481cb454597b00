"""Quotes that the model misses by far more than it misses their neighbours."""

import numpy as np
import pandas as pd

from ..models.market.instruments import described

_NEIGHBOURS = 6
# A quote is named if it stands out by so many typical errors, and by this share of its volatility.
_TYPICAL_ERRORS, _SHARE = 6.0, 0.12
_MOST_NAMED = 5


def bad_quote_notes(quotes: pd.DataFrame) -> list[str]:
    notes = []
    for name, table in quotes.groupby("instruments", sort=False):
        if len(table) <= _NEIGHBOURS:
            continue
        bad = table[_stands_out(table)].sort_values("error", key=abs, ascending=False)
        notes += [
            f"Check {described(str(name), quote)}. Its volatility is {quote['market']:.4g}, where "
            f"the other quotes point to {quote['model']:.4g}. It has little weight in the fit."
            for _, quote in bad.head(_MOST_NAMED).iterrows()
        ]
        if len(bad) > _MOST_NAMED:
            notes.append(f"{len(bad) - _MOST_NAMED} more {name} stand out too. See fit.quotes.")
    return notes


def _stands_out(table: pd.DataFrame) -> np.ndarray:
    """Whether each error is far beyond the range of its neighbours', in the grid of quotes."""
    labels = table.select_dtypes("number").drop(columns=["market", "model", "error"])
    places = labels.rank(method="dense").fillna(0).to_numpy()
    distances = np.abs(places[:, None] - places).sum(axis=-1)
    np.fill_diagonal(distances, np.inf)
    errors = table["error"].to_numpy()
    near = np.sort(errors[np.argsort(distances, kind="stable")[:, :_NEIGHBOURS]])
    beyond = np.maximum(errors - near[:, -1].clip(0), near[:, 0].clip(max=0) - errors)
    # At the grid's edges a model's own misfit grows fast, and has neighbours on one side only.
    is_varied = np.ptp(places, axis=0) > 0
    edges = ((places == places.min(axis=0)) | (places == places.max(axis=0)))[:, is_varied]
    sides = np.maximum(edges.sum(axis=1), 1)
    typical = _TYPICAL_ERRORS * np.median(np.abs(errors))
    return np.asarray(
        beyond > np.sqrt(sides) * np.maximum(sides * typical, _SHARE * table["model"])
    )
