"""Fitting through `pm.sample`, by choice and when the fast route breaks."""

import subprocess
import sys

import pytest

import esg_pymc as esg
from tests.helpers.fits import quiet_fit

ANNUAL = esg.load_dataset("us_annual").loc["1950":]
INFLATION = esg.Wilkie(series=["inflation"])


def assert_same_posterior(fit):
    theirs, ours = fit.summary(), quiet_fit(fit.model, fit.history).summary()
    assert fit.converged
    assert fit.idata["sample_stats"].attrs["inference_library"] == "pymc"
    for column in ("5%", "median", "95%"):
        assert ((theirs[column] - ours[column]).abs() < 0.4 * ours["sd"]).all()


def broken(*_, **__):
    raise TypeError("unexpected argument")


@pytest.mark.slow
def test_pymcs_route_gives_a_whole_fit_without_the_fast_one(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr("esg_pymc.engine.compiled.posterior.likelihood_code", broken)
        fit = quiet_fit(INFLATION, ANNUAL, backend="pymc")
        again = quiet_fit(INFLATION, ANNUAL, backend="pymc", cores=1)
    assert_same_posterior(fit)
    assert again.posterior.identical(fit.posterior)
    fit.save(tmp_path / "fit.nc")
    assert esg.write_report(esg.load_fit(tmp_path / "fit.nc"), tmp_path / "report.html").is_file()


@pytest.mark.slow
def test_it_fits_recursions_and_several_blocks():
    model = esg.M4(short_rate=None, curve=None, dividend=None, equity=None)
    assert_same_posterior(quiet_fit(model, esg.load_dataset("us_monthly"), backend="pymc"))


@pytest.mark.slow
def test_without_our_compiler_it_takes_plain_scans(monkeypatch):
    monkeypatch.setattr("esg_pymc.models.pymc_form.fused_density.FusedDensity.make_node", broken)
    assert_same_posterior(quiet_fit(INFLATION, ANNUAL, backend="pymc"))


@pytest.mark.parametrize(
    "internal",
    [
        "esg_pymc.inference.sampling.nuts.CompiledPyMCModel",
        pytest.param("nutpie.sample", marks=pytest.mark.slow),
    ],
)
def test_a_broken_library_leads_to_pymcs_route_with_a_warning(monkeypatch, internal):
    with monkeypatch.context() as patch:
        patch.setattr(internal, broken)
        with pytest.warns(esg.EsgWarning, match=r"failed \(TypeError: unexpected argument\), so"):
            fit = esg.fit(INFLATION, ANNUAL, seed=1, cores=1, progress=False)
    assert_same_posterior(fit)


@pytest.mark.slow
def test_internals_that_are_gone_leave_the_package_working():
    code = """
import numba.core.caching, nutpie.compile_pymc, pymc, pytensor.link.numba.dispatch.basic as basic
import pytensor.link.numba.dispatch
needed_by_numba = numba.core.caching.IndexDataCacheFile
del numba.core.caching.IndexDataCacheFile, basic.register_funcify_and_cache_key
import esg_pymc as esg
history, model = esg.load_dataset("us_annual"), esg.Wilkie(series=["inflation"])
numba.core.caching.IndexDataCacheFile = None
esg.simulate(esg.fit(model, history, seed=1, progress=False), paths=2, years=1)
numba.core.caching.IndexDataCacheFile = needed_by_numba
built = model.build(history)
assert built.compile_logp()(built.initial_point()) < 1000
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "cannot keep compiled code" in run.stderr


def test_a_mistake_in_the_input_is_not_taken_for_a_broken_library():
    model = esg.Wilkie(series=["inflation"], priors={"inflation_sigma": 1e-200})
    with pytest.raises(esg.InputError, match="no probability"):
        esg.fit(model, ANNUAL, progress=False)
    with pytest.raises(esg.InputError, match=r"Unknown backend 'jax'.*fast, pymc"):
        esg.fit(INFLATION, ANNUAL, backend="jax")
