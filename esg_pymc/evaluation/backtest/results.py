"""A backtest's Dataset: every forecast, its summary measures, its tables and its file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._support.errors import unknown_name
from ..._support.files import PathLike, existing_file
from ..._support.netcdf import open_tree, write_whole
from ..._support.stored import check_stamp, reading, stamp
from ...engine.filtering.data import timestamps
from ..scores import mean_test
from .design import Design
from .forecasts import QUANTILES, Forecasts

FORMAT_VERSION = 1
NOMINAL_COVERAGE = 0.9
_CELL = ("model", "series", "horizon")

MEASURES = {
    "lower": "Average 5% bound",
    "upper": "Average 95% bound",
    "rmse": "Root-mean-square error of the median",
    "crps": "Mean continuous ranked probability score",
    "coverage": "Share of outcomes within the 90% band",
    "coverage_error": "Distance of the coverage from 0.9",
    "coverage_p_value": "Newey-West p-value for a coverage of 0.9",
    "count": "Forecasts that have an outcome",
}


def gather(
    design: Design, forecasts: Mapping[str, list[Forecasts]], attrs: dict[str, Any]
) -> xr.Dataset:
    """The result, from each model's forecasts by window."""

    def joined(field: str) -> np.ndarray:
        return np.array(
            [np.concatenate([getattr(x, field) for x in each]) for each in forecasts.values()]
        )

    def by_window(field: str) -> np.ndarray:
        return np.array([[getattr(x, field) for x in each] for each in forecasts.values()])

    dims, dates = ("model", "origin", "series", "horizon"), timestamps(design.history.index)
    records = xr.Dataset(
        {
            "forecast": ((*dims, "quantile"), joined("quantiles")),
            "outcome": (dims[1:], np.concatenate([design.outcomes(x) for x in design.windows])),
            "origin_crps": (dims, joined("crps")),
            "pit": (dims, joined("pit")),
            "window_status": (("model", "window"), by_window("status")),
            "window_note": (("model", "window"), by_window("note")),
        },
        {
            "model": list(forecasts),
            "series": list(design.observed),
            "horizon": ("horizon", list(design.horizons), {"long_name": "Steps ahead"}),
            "origin": dates[[origin for window in design.windows for origin in window]],
            "window": dates[[window[0] for window in design.windows]],
            "quantile": list(QUANTILES),
        },
        stamp("backtest", FORMAT_VERSION) | attrs,
    )
    return summarised(records.transpose(*_CELL, ...))


def summarised(records: xr.Dataset) -> xr.Dataset:
    """`records` with the measures over its origins, and Diebold–Mariano tests between models."""
    outcome, spacing = records["outcome"], 1
    if records.attrs.get("averages"):
        spacing = records.attrs["refit_years"] * records.attrs["steps_per_year"]
    lower, median, upper = (
        records["forecast"].sel(quantile=x, drop=True) for x in (0.05, 0.5, 0.95)
    )
    squares = (median - outcome) ** 2
    inside = ((lower <= outcome) & (outcome <= upper)).where(squares.notnull())
    measures = {
        "lower": _mean(lower),
        "upper": _mean(upper),
        "rmse": _mean(squares) ** 0.5,
        "crps": _mean(records["origin_crps"]),
        "coverage": _mean(inside),
        "coverage_error": abs(_mean(inside) - NOMINAL_COVERAGE),
        "coverage_p_value": _test(inside - NOMINAL_COVERAGE, spacing)[1],
        "count": squares.count("origin"),
    }
    described = {
        name: x.transpose(*_CELL).drop_attrs(deep=False).assign_attrs(long_name=MEASURES[name])
        for name, x in measures.items()
    }
    losses = xr.concat(
        [squares, records["origin_crps"]],
        pd.Index(["squared_error", "crps"], dtype=object, name="loss"),
    )
    statistic, p_value = _test(
        (losses - losses.rename(model="against")).transpose("model", "against", ...), spacing
    )
    tests = {
        "dm_statistic": statistic.assign_attrs(
            long_name="Diebold-Mariano t; negative favours model"
        ),
        "dm_p_value": p_value.assign_attrs(long_name="Its two-sided p-value"),
    }
    return records.assign(described | tests)


def backtest_table(scores: xr.Dataset, measure: str = "rmse") -> pd.DataFrame:
    """One measure of a backtest in the paper's form: by series and model, across the horizons.

    Parameters
    ----------
    scores
        From `backtest` or `load_backtest`.
    measure
        ``lower``, ``upper``, ``rmse``, ``crps``, ``coverage``, ``coverage_error``,
        ``coverage_p_value`` or ``count``. The last column is its mean over the horizons.
    """
    if measure not in MEASURES:
        raise unknown_name("measure", measure, MEASURES)
    values = scores[measure].transpose("series", "model", "horizon")
    rows = pd.MultiIndex.from_product(
        [values[dim].values for dim in values.dims[:2]], names=values.dims[:2]
    )
    table = pd.DataFrame(values.values.reshape(len(rows), -1), rows, values["horizon"].values)
    return table.assign(mean=table.mean(axis=1)).rename_axis(columns="horizon").dropna(how="all")


def save_backtest(scores: xr.Dataset, path: PathLike) -> None:
    # With a checksum on each array, a damaged file gives an error rather than wrong numbers.
    checked = {name: {"fletcher32": True} for name, x in scores.items() if x.dtype.kind in "fi"}
    write_whole(scores, path, encoding=checked)


def load_backtest(path: PathLike) -> xr.Dataset:
    """Open a backtest that was written with `out`, in this release or any earlier one."""
    source = existing_file(path, "backtest file")
    with reading(source, "backtest"), open_tree(source) as tree:
        scores = tree.to_dataset().load()
    check_stamp(scores.attrs, source, "backtest", FORMAT_VERSION)
    return scores.drop_encoding()


def _mean(values: xr.DataArray) -> xr.DataArray:
    count = values.count("origin")
    return values.sum("origin") / count.where(count > 0)


def _test(values: xr.DataArray, spacing: int) -> tuple[xr.DataArray, xr.DataArray]:
    """Origins are so many steps apart, and a forecast overlaps those within its horizon."""
    return xr.apply_ufunc(
        mean_test,
        values,
        -(-values["horizon"] // spacing),
        input_core_dims=[["origin"], []],
        output_core_dims=[[], []],
        vectorize=True,
        keep_attrs=False,
    )
