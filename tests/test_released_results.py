"""What release 0.1.0 stored with every model opens, and gives the same numbers again."""

import json
import tarfile

import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from esg_pymc.models.monthly.process import ProcessEquation
from esg_pymc.series.tenors import tenor_of, yield_column
from tests.samples.release import fitted_models, log_likelihoods
from tests.samples.write import FOLDER, PATHS, with_earlier_defaults

FITTED = fitted_models()
PUBLISHED = json.loads((FOLDER / "interface-0.1.0.json").read_text())["choices"]["published sets"]
CORRECTED = ["sahin-levitan", "sahin-levitan-2008"]
# Their stress takes equity's volatility to 66% a month, which is now above its ceiling.
RUN_AWAY = ["m4", "m4-with-m5-inflation", "m5-with-m4-shares"]

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(FOLDER / "stored-0.1.0.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def as_released(fit, assumptions):
    """Those that say today what these said, where a view took the place of a level's spread."""
    views = {x: {"mean": y, "sd": 0} for x, y in assumptions.get("long_run", {}).items()}
    start = assumptions.get("start", {})
    if any(map(tenor_of, start)):
        last = fit.history.iloc[-1]
        names = map(yield_column, record_of(fit).resolved.tenors)
        start = {name: last[name] for name in names} | start
    return assumptions | ({"long_run": views, "start": start} if views else {})


def assert_made_again(fit, file):
    with esg.load_scenarios(file) as scenarios:
        assumptions = as_released(fit, json.loads(scenarios.attrs["assumptions"]))
        again = esg.simulate(fit, assumptions=assumptions, **PATHS)
        xr.testing.assert_allclose(again[list(scenarios)], scenarios.load(), rtol=1e-9, atol=1e-13)
        for name, variable in scenarios.items():
            assert variable.attrs.items() <= again[name].attrs.items()
        assert scenarios.attrs["data_hash"] == fit.data_hash


@pytest.mark.parametrize("scenarios", ["scenarios.nc", "assumed.nc"])
@pytest.mark.parametrize("name", [x for x in [*FITTED, *PUBLISHED] if x not in CORRECTED])
def test_a_stored_fit_gives_its_stored_scenarios(stored, name, scenarios, monkeypatch):
    if scenarios == "assumed.nc" and name in RUN_AWAY:
        monkeypatch.setattr(ProcessEquation, "with_ceilings", lambda self: self)
    assert_made_again(esg.load_fit(stored / name / "fit.nc"), stored / name / scenarios)


@pytest.mark.parametrize("name", FITTED)
def test_a_stored_fit_keeps_its_model_and_likelihood(stored, name):
    fit, (model, history) = esg.load_fit(stored / name / "fit.nc"), FITTED[name]
    assert fit.model == with_earlier_defaults(model)
    assert fit.history.index.equals(history.index)
    with xr.open_datatree(stored / name / "fit.nc", engine="h5netcdf") as tree:
        for group in ("posterior", "observed_data"):
            for variable, values in tree[group].data_vars.items():
                assert fit.idata[group][variable].values == pytest.approx(values.values, rel=1e-9)
    totals = log_likelihoods(fit)
    for variable, values in json.loads((stored / name / "likelihood.json").read_text()).items():
        assert totals[variable] == pytest.approx(values, rel=1e-9)


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name not in CORRECTED])
def test_a_published_set_keeps_its_meaning(stored, name):
    assert_made_again(esg.published(name), stored / name / "scenarios.nc")


@pytest.mark.parametrize("name", CORRECTED)
def test_a_stored_set_that_was_since_corrected_opens_corrected(stored, name):
    variants = {"dividend_yield": "ar1"} if name == "sahin-levitan" else {}
    fits = (esg.load_fit(stored / name / "fit.nc"), esg.published(name, **variants))
    # The file's dividend yield was rounded, and the correction triples that error.
    xr.testing.assert_allclose(*(esg.simulate(each, **PATHS) for each in fits), rtol=2e-4)


def test_stored_scenarios_are_still_known_as_their_fits(stored, tmp_path):
    fit = esg.load_fit(stored / "south-africa" / "fit.nc")
    with esg.load_scenarios(stored / "south-africa" / "scenarios.nc") as scenarios:
        assert esg.write_report(fit, tmp_path / "report.html", scenarios=scenarios).is_file()
