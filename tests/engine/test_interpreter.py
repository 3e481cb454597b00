"""The interpreter against the compiled code, and as the way on when that cannot be loaded."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.dynamics.random import (
    NORMAL,
    POLAR,
    RADIUS,
    TAIL,
    UNIFORM,
    fill_normals,
    fill_polar,
    fill_uniforms,
    stream_key,
)
from esg_pymc.engine.filtering.predictions import predict
from esg_pymc.engine.interpreter.shocks import shocks_at
from esg_pymc.inference.fit import records_of
from esg_pymc.inference.sampling.target import targets_of
from esg_pymc.models.catalog import MODELS
from tests.helpers import economies as made_up
from tests.helpers.fits import quiet_fit, rough_fit
from tests.helpers.own_equations import CreditSpread, with_extra_columns

US = esg.load_dataset("us_monthly").loc["2002-01":]
MARKETS = US.join(esg.load_dataset("us_markets").drop(columns=US.columns, errors="ignore"))
ANNUAL = esg.load_dataset("us_annual")
SATELLITES = [
    "corporate_yield_aaa",
    "corporate_yield_baa",
    "real_yield_10y",
    "wage_index",
    "property_index",
]
FITS = {
    **{f"M{number}": (getattr(esg, f"M{number}")(), US) for number in range(1, 7)},
    "M6 with gaps": (
        esg.M6(tenors=(0.25, 2, 10)),
        US.mask(np.c_[US.index.month == 5] & US.notna()),
    ),
    "satellites": (
        esg.M6(
            tenors=(0.25, 10),
            further=[*SATELLITES, MARKETS.filter(like="total_return_index_").columns[0]],
        ),
        MARKETS.assign(real_yield_10y=US["yield_10y"] - 0.02 - 0.3 * US["dividend_yield"]),
    ),
    "own equation": (esg.M1(extra=[CreditSpread()]), with_extra_columns(US)),
    "Wilkie": (esg.Wilkie(), ANNUAL),
    "SouthAfrica": (esg.SouthAfrica(), ANNUAL),
    "Graphical": (esg.Graphical(), ANNUAL),
    "MultiEconomy": (made_up.two(), made_up.histories("north", "south")),
}


def test_every_model_is_among_those_compared():
    assert {each.__name__ for each in MODELS.values()} <= FITS.keys()


def results_of(fit):
    """The paths, each block's density and gradient, and each observation's likelihood."""
    found = dict(esg.simulate(fit, paths=20, years=3, seed=1, shocks=True, allow_unconverged=True))
    for part, record in records_of(fit).items():
        draws = {name: x[:3] for name, x in record.draws.items()}
        for target in targets_of(record.resolved, record.data):
            density, points = target.density(), target.coordinates.to_points(draws)
            found[part, target.name] = np.hstack(
                [density(points), *density.with_gradient(points[0])]
            )
            found |= {
                (part, x, "terms"): y for x, y in predict(target.data, draws, "log_density").items()
            }
    return found


@pytest.mark.parametrize(
    "name", [x if x in ("M1", "Wilkie") else pytest.param(x, marks=pytest.mark.slow) for x in FITS]
)
def test_it_agrees_with_the_compiled_code(name, monkeypatch):
    fit = rough_fit(*FITS[name], draws=10, tune=50, chains=1)
    with warnings.catch_warnings(action="ignore", category=esg.EsgWarning):
        compiled = results_of(fit)
        monkeypatch.setenv("ESG_MACHINE_CODE", "0")
        monkeypatch.setattr("esg_pymc.engine.backends.run_compiled", None)
        monkeypatch.setattr("esg_pymc.engine.backends.compiled_density", None)
        interpreted = results_of(fit)
    for key, values in compiled.items():
        np.testing.assert_allclose(interpreted[key], values, rtol=1e-7, atol=1e-9, err_msg=str(key))


def test_its_random_numbers_are_the_kernels_even_in_the_tails():
    key, paths, steps = stream_key(1, "any"), np.arange(5000), 60
    streams = [(key, kind) for kind in (NORMAL, UNIFORM, POLAR, RADIUS)]
    ours = np.stack([shocks_at(streams, paths, step) for step in range(steps + 1)], axis=-1)
    theirs = np.zeros_like(ours)
    for path, (normal, uniform, across, radius) in zip(paths, theirs.swapaxes(0, 1), strict=True):
        fill_normals(key, path, normal[1:], np.empty(steps, np.uint16))
        fill_uniforms(key, path, uniform)
        fill_polar(key, path, across[1:], radius[1:])
    assert (np.abs(theirs[0]) > TAIL).sum() > 5
    np.testing.assert_allclose(ours, theirs, rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("broken", ["ExecutionEngine.add_object_file", "create_mcjit_compiler"])
def test_without_machine_code_the_work_goes_on_and_says_so_once(broken, tmp_path):
    """The first breaks only our own loader, and the second Numba too."""
    code = f"""
import warnings, llvmlite.binding as llvm
def refuse(*_, **__): raise RuntimeError("no executable memory")
llvm.{broken} = refuse
import esg_pymc as esg
warnings.simplefilter("always", esg.EsgWarning)
model, history = esg.Wilkie(series=["inflation", "dividend_yield"]), esg.load_dataset("us_annual")
fit = esg.fit(model, history, seed=1, draws=300, tune=200, chains=2, cores=1, progress=False)
fit.save("fit.nc")
esg.simulate(fit, paths=50, years=5, seed=1, out="paths.nc")
assert fit.idata["log_likelihood"]["joint"].notnull().all()
print(esg.compare({{"only": fit}}, progress=False)["log_evidence"].item())
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("Machine code cannot be loaded here") == 1
    slow = esg.load_fit(tmp_path / "fit.nc")
    fast = quiet_fit(slow.model, slow.history)
    gaps = (slow.summary()["mean"] - fast.summary()["mean"]) / fast.summary()["sd"]
    assert gaps.abs().max() < 0.4
    evidence = esg.compare({"only": fast}, progress=False)["log_evidence"].item()
    assert float(run.stdout) == pytest.approx(evidence, abs=0.2)
    with (
        warnings.catch_warnings(action="ignore", category=esg.EsgWarning),
        esg.load_scenarios(tmp_path / "paths.nc") as paths,
    ):
        xr.testing.assert_allclose(paths.load(), esg.simulate(slow, paths=50, years=5, seed=1))
