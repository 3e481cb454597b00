"""Reading files of each shape at the limits on their size, and at a quarter of that."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import esg_pymc as esg

from .measuring import in_turn, seconds, show


def _rates(rows, columns):
    steps = np.random.default_rng(0).normal(0, 0.01, (rows, columns))
    return (4 + np.sin(steps.cumsum(axis=0))).round(4)


def many_days(share):
    """Near the limits on rows, cells and bytes at once."""
    days = pd.date_range("1500-01-01", periods=int(190_000 * share), unit="s").astype(str)
    tenors = [f"{years} Yr" for years in range(1, 51)]
    return pd.DataFrame(_rates(len(days), 50), days, tenors).rename_axis("Date")


def many_series(share):
    months = pd.period_range("1860-01", periods=1990, freq="M")
    tenors = [f"{number} Mo" for number in range(1, int(4990 * share))]
    return pd.DataFrame(_rates(len(months), len(tenors)), months, tenors).rename_axis("Date")


def one_column_of_values(share):
    wide = many_series(0.05 * share)
    return wide.rename_axis(columns="Tenor").stack().rename("Value")


def run():
    with tempfile.TemporaryDirectory() as folder:
        for table in (many_days, many_series, one_column_of_values):
            files = {share: Path(folder, f"{share}.csv") for share in (0.25, 1)}
            for share, file in files.items():
                table(share).to_csv(file)
            jobs = {x: partial(_seconds_to_read, file) for x, file in files.items()}
            times, sizes = in_turn(jobs), {x: file.stat().st_size for x, file in files.items()}
            show(f"{table.__name__.replace('_', ' ')}, {sizes[1] / 1e6:.0f} MB", times[1], "s")
            per_byte = (times[1] / sizes[1]) / (times[0.25] / sizes[0.25])
            show("  time a byte, over that at a quarter of the size", per_byte, most=1.25)


def _seconds_to_read(file, _repeat):
    return seconds(esg.read_history, file)
