"""None leaves a series out, and the rest is as it was."""

import pytest
import xarray as xr

import esg_pymc as esg
from tests.helpers.fits import known_fit, quiet_fit, values_of
from tests.helpers.m5_values import US, VALUES

YIELDS = list(US.filter(like="yield_"))
SHARES = ["dividend_yield", "equity_index"]

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


@pytest.mark.parametrize(
    ("left_out", "columns", "lost"),
    [
        ("dividend", ["dividend_yield"], {"dividend_yield", "equity_total_return_index"}),
        ("dividend equity", SHARES, {*SHARES, "equity_return", "equity_total_return_index"}),
        ("short_rate curve", YIELDS, {"short_rate", "zero_rate", "cash_index"}),
    ],
)
def test_m5_needs_fewer_columns_and_keeps_its_other_paths(left_out, columns, lost, tmp_path):
    model = esg.M5(**dict.fromkeys(left_out.split()))
    known_fit(model, VALUES, US.drop(columns=columns)).save(tmp_path / "fit.nc")
    fits = (esg.load_fit(tmp_path / "fit.nc"), known_fit(esg.M5(), VALUES, US))
    small, whole = (esg.simulate(each, paths=5, years=3, seed=1) for each in fits)
    assert set(whole) - set(small) == lost
    xr.testing.assert_allclose(small, whole[list(small)], rtol=1e-12)


def test_without_a_curve_one_yield_is_enough():
    values, history = values_of(esg.published("begin-m4")), US.drop(columns=YIELDS[1:])
    fits = (known_fit(esg.M4(curve=None), values, history), known_fit(esg.M4(), values, US))
    starts = [{"start": dict.fromkeys(x, 0.03)} for x in (YIELDS[:1], YIELDS)]
    small, whole = (
        esg.simulate(fit, paths=5, years=3, seed=1, assumptions=start)
        for fit, start in zip(fits, starts, strict=True)
    )
    xr.testing.assert_allclose(small, whole.drop_dims("tenor"), rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("left_out", ["dividend", "dividend equity short_rate curve"])
def test_the_rest_of_the_package_works_with_what_is_left(left_out, tmp_path):
    fit = quiet_fit(model := esg.M5(**dict.fromkeys(left_out.split())), US)
    scenarios = esg.simulate(
        fit, paths=200, years=10, seed=1, assumptions={"long_run": {"inflation": 0.02}}
    )
    options = {"first_origin": "2019-12", "paths": 100, "horizons": [1], "progress": False}
    scores = esg.backtest({"m5": model}, US, seed=1, **options)
    assert "dividend_yield" not in scores["series"]
    esg.export(scenarios, tmp_path / "paths.csv")
    page = esg.write_report(fit, tmp_path / "report.html", scenarios=scenarios, backtest=scores)
    assert "inflation_drift" in page.read_text()


def test_what_needs_a_missing_series_is_named():
    with pytest.raises(
        esg.InputError, match=r"dividend needs equity_return.*leave dividend out too"
    ):
        esg.M5(equity=None)
    with pytest.raises(esg.InputError, match=r"long_rate needs inflation,.*leave curve out too"):
        esg.M5(inflation=None)
    with pytest.raises(esg.InputError, match="Every series of M1 is left out"):
        esg.M1(inflation=None, short_rate=None, curve=None, equity=None, dividend=None)
    fit = known_fit(esg.M5(dividend=None), VALUES, US)
    with pytest.raises(esg.InputError, match="needs the dividend yield"):
        esg.simulate(fit, assumptions={"long_run": {"equity_premium": 0.03}})


def test_south_africa_leaves_out_a_series_with_those_that_need_it():
    model, data = esg.SouthAfrica(dividend_yield=None).resolved(esg.load_dataset("us_annual"))
    assert not any("dividend" in name for name in [*model.series, *data.notes])
    assert "long_rate" in model.series
