"""The paper's whole study, once: M1 to M4, 24 refits, every monthly origin, 5,000 paths each."""

import os
import shutil
import tempfile
from pathlib import Path

import esg_pymc as esg

from .measuring import process, show


def run():
    reference = os.environ.get("ESG_REFERENCE_DATA")
    data = Path(reference, "us_monthly_1982_2020.csv") if reference else "us_monthly"
    with tempfile.TemporaryDirectory() as folder:
        command = "-m esg_pymc backtest m1 m2 m3 m4 --to 2020-01 --first-origin 1996-12 --quiet"
        out = Path(folder, "backtest.nc")
        arguments = [*command.split(), "--data", data, "--out", out]
        elapsed, peak = process(*arguments, ESG_CACHE_DIR=str(Path(folder, "cache")))
        troubled = int((esg.load_backtest(out)["window_status"] != "converged").sum())
        if kept := os.environ.get("BACKTEST_OUT"):
            shutil.copy(out, kept)
    show(f"time with our own cache empty, on {Path(data).stem}", elapsed / 60, "min", most=20)
    show("peak memory", peak, "GB", most=4)
    show("windows that failed or did not converge", troubled)
