"""Markets, views and calibration of several economies."""

import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from tests.helpers.economies import ignoring_notes

pytestmark = [pytest.mark.slow, ignoring_notes]


def test_each_economy_starts_from_its_own_market_on_one_date(pair):
    market = {
        "north": {"date": "2025-05-14", "yield_1m": 0.01, "yield_10y": 0.02},
        "south": {"curve": "zero", "yield_3m": 0.05, "yield_15y": 0.06, "exchange_rate": 0.9},
    }
    first = esg.simulate(pair, paths=4, years=1, seed=1, market=market).isel(scenario=0, step=0)
    assert str(first["date"].values)[:7] == "2025-05"
    assert first["exchange_rate"].values.tolist() == [1, 0.9]
    assert first["zero_rate"].sel(tenor=15).values == pytest.approx(
        [np.nan, 2 * np.log(1.03)], nan_ok=True
    )
    market["south"]["date"] = "2025-05-15"
    with pytest.raises(esg.InputError, match="different starting dates"):
        esg.simulate(pair, market=market)
    with pytest.raises(esg.InputError, match="under its name"):
        esg.simulate(pair, market="curve.csv")


def test_an_earlier_market_cuts_every_history(pair):
    history = {name: x.loc[:"2010-06"] for name, x in pair.history.items()}
    market = {"south": {"date": "2010-06", "cpi": history["south"]["cpi"].iloc[-1]}}
    options = {"paths": 4, "years": 1, "seed": 1}
    xr.testing.assert_allclose(
        esg.simulate(pair, market=market, **options), esg.simulate(pair, history=history, **options)
    )


def test_views_on_a_currency_and_across_economies_are_met(pair):
    south = {
        "volatility": {"currency_return": 0.14},
        "mean_path": {"currency_return": [-0.05]},
        "correlations": [
            {"series": ["equity_return", "north_equity_return"], "value": 0.3},
            {"series": ["north_equity_return", "currency_return"], "value": -0.2},
        ],
    }
    scenarios = esg.simulate(pair, seed=1, annual=True, assumptions={"south": south})
    assert scenarios["currency_return"][:, 1, 1].mean() == pytest.approx(-0.05, abs=0.005)
    later = scenarios.isel(step=slice(1, None))[["equity_return", "currency_return"]]
    later -= later.mean("scenario")
    currency, (base, own) = (
        later["currency_return"][:, 1],
        later["equity_return"].values.swapaxes(0, 1),
    )
    assert currency.std() == pytest.approx(0.14, rel=0.02)
    found = np.corrcoef([base.ravel(), own.ravel(), currency.values.ravel()])[0, 1:]
    assert found == pytest.approx([0.3, -0.2], abs=0.015)


def test_a_real_rate_takes_an_uncertain_view(pair):
    sure, unsure = (
        esg.simulate(
            pair,
            paths=100,
            years=100,
            seed=1,
            annual=True,
            assumptions={"south": {"long_run": {"real_exchange_rate": view}}},
        )["real_exchange_rate"][:, 1, 41:]
        .pipe(np.log)
        .mean("step")
        for view in (1.0, {"mean": 1.0, "sd": 0.2})
    )
    assert np.exp(unsure - sure).std() == pytest.approx(0.2, rel=0.1)


def test_series_that_no_link_joins_are_refused(pair):
    views = {"south": {"correlations": [{"series": ["inflation", "north_short_rate"], "value": 0}]}}
    with pytest.raises(esg.InputError, match="south: No link joins"):
        esg.simulate(pair, assumptions=views)


def test_calibration_moves_only_the_economy_and_the_currency_that_fail(pair, tmp_path):
    path = tmp_path / "own.toml"
    common = 'measure = "sd", annual = true, years = 2, at_least'
    path.write_text(
        f'criterion = [{{variable = "south_equity_return", {common} = 0.22}}, '
        f'{{variable = "south_currency_return", {common} = 0.13}}]'
    )
    # Both must move further than the data allow unasked.
    limits = {"south_equity_sigma": 10, "south_exchange_rate_sigma": 10}
    esg.calibrate(pair, path, parameters=limits, paths=2000, seed=1).save(tmp_path / "fit.nc")
    calibrated = esg.load_fit(tmp_path / "fit.nc")
    moved = calibrated.calibration.parameters
    assert {"south_equity_sigma", "south_exchange_rate_sigma"} <= {*moved.index}
    assert moved["after"].to_dict() == pytest.approx(
        calibrated.summary()["mean"][moved.index].to_dict()
    )
    before, after = (esg.simulate(x, paths=2000, years=2, seed=2) for x in (pair, calibrated))
    assert [{*esg.validate(x, path)["result"]} for x in (before, after)] == [{"fail"}, {"pass"}]
    xr.testing.assert_equal(*(x.sel(economy="north") for x in (before, after)))
    with pytest.raises(esg.InputError, match="is calibrated"):
        esg.compare({"it": calibrated})
