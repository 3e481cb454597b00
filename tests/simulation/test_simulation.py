import json

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import known_fit, quiet_fit, values_of

M1, M4 = esg.published("begin-m1"), esg.published("begin-m4")


def assert_mean(sample, expected):
    sample = np.ravel(sample)
    assert sample.mean() == pytest.approx(expected, abs=4 * stats.sem(sample))


def test_the_set_is_labelled_and_starts_at_the_last_observation():
    scenarios, last = esg.simulate(M4, paths=7, years=2, seed=5), M4.history.iloc[-1]
    assert dict(scenarios.sizes) == {"scenario": 7, "step": 25, "tenor": 8}
    assert scenarios["date"].dt.strftime("%F")[[0, 1, -1]].values.tolist() == [
        "2020-01-31",
        "2020-02-29",
        "2022-01-31",
    ]
    assert all({"units", "compounding"} <= set(x.attrs) for x in scenarios.values())
    assert [scenarios.attrs[x] for x in ("model", "seed", "data_hash")] == ["M4", 5, M4.data_hash]
    start = scenarios.isel(step=0)
    for name in ("cpi", "equity_index", "dividend_yield"):
        assert (start[name] == last[name]).all()
    assert start["zero_rate"][3].values == pytest.approx(
        2 * np.log1p(last.filter(like="yield_").values / 2)
    )
    assert (scenarios["zero_rate"].sel(tenor=0.25) == scenarios["short_rate"]).all()


def test_indices_accumulate_their_rates():
    s = {name: x.values for name, x in esg.simulate(M4, paths=5, years=3, seed=1).items()}
    assert np.diff(np.log(s["cpi"])) == pytest.approx(s["inflation"][:, 1:])
    assert np.diff(np.log(s["equity_index"])) == pytest.approx(s["equity_return"][:, 1:])
    assert np.diff(np.log(s["cash_index"])) == pytest.approx(
        s["short_rate"][:, :-1] / 12, abs=1e-14
    )
    price, total = s["equity_index"], s["equity_total_return_index"]
    paid = (price + price * s["dividend_yield"] / 12)[:, 1:] / price[:, :-1]
    assert total[:, 1:] / total[:, :-1] == pytest.approx(paid)


def test_a_path_depends_on_the_seed_and_its_number_alone(m1_fit, tmp_path):
    for fit in (M4, m1_fit):
        whole = esg.simulate(fit, paths=700, years=10, seed=1, threads=1)
        for threads in (2, 5):
            assert esg.simulate(fit, paths=700, years=10, seed=1, threads=threads).identical(whole)
        part = esg.simulate(fit, paths=203, years=3, seed=1)
        assert part.identical(whole.isel(scenario=slice(203), step=slice(37)))
        assert (esg.simulate(fit, paths=700, years=10, seed=2)["cpi"] != whole["cpi"])[:, 1:].all()


@pytest.mark.parametrize("name", ["s.nc", "s.zarr"])
@pytest.mark.parametrize("annual", [False, True])
def test_a_file_written_in_chunks_holds_the_same_paths(name, annual, tmp_path, monkeypatch):
    expected = esg.simulate(M4, paths=50, years=4, seed=1)
    monkeypatch.setattr("esg_pymc.simulation.simulating._CHUNK_BYTES", 100_000)
    options = {"paths": 50, "years": 4, "seed": 1, "annual": annual}
    expected = esg.annual_steps(expected) if annual else expected
    with esg.simulate(M4, out=tmp_path / name, **options) as written:
        xr.testing.assert_identical(written, expected)
    xr.testing.assert_identical(esg.simulate(M4, **options), expected)


def test_m1s_moments_are_those_of_its_autoregressions():
    p, s = values_of(M1), esg.simulate(M1, paths=40_000, years=2, seed=1)
    series = {"inflation": s["inflation"].values, "dividend": np.log(s["dividend_yield"].values)}
    for name, x in series.items():
        mean, ar, sigma = (p[f"{name}_{role}"] for role in ("mean", "ar", "sigma"))
        mean = np.log(mean) if name == "dividend" else mean
        for step in (1, 24):
            centre = mean + ar**step * (x[0, 0] - mean)
            assert_mean(x[:, step], centre)
            assert_mean((x[:, step] - centre) ** 2, sigma**2 * (1 - ar ** (2 * step)) / (1 - ar**2))
    first = np.corrcoef(
        [series["inflation"][:, 1], s["short_rate"][:, 1], series["dividend"][:, 1]]
    )
    assert first[np.triu_indices(3, 1)] == pytest.approx([0.065, -0.129, -0.102], abs=0.02)
    assert_mean((s["equity_return"] - s["short_rate"] / 12)[:, 1:], p["equity_mean"])


def test_m4_reaches_its_stationary_regimes_and_variance():
    p = values_of(M4)
    end = esg.simulate(M4, paths=40_000, years=6, seed=1).isel(step=slice(-2, None))
    weights = np.array([0.050 / (1 - 0.856), 1, 0.068 / (1 - 0.753)])
    regime = end["regime"].values
    for code, share in enumerate(weights / weights.sum()):
        assert_mean(regime[:, 1] == code, share)
    assert np.abs(np.diff(regime)).max() == 1
    errors = (end["equity_return"] - end["short_rate"] / 12).values - p["equity_mean"][regime]
    assert_mean(errors[:, 1] ** 2, p["equity_sigma"] ** 2)


def test_volatility_carries_on_from_the_history():
    history = esg.load_dataset("us_monthly")
    crisis, calm = (
        float(
            esg.simulate(M4, paths=2000, years=1 / 12, seed=1, history=history.loc[:end])[
                "equity_return"
            ][:, 1].std()
        )
        for end in ("2008-10", "2006-12")
    )
    assert crisis > 2.5 * calm


def test_an_open_regime_is_drawn_without_looking_ahead():
    history = esg.load_dataset("us_monthly")
    start = esg.simulate(M4, paths=2000, years=1, seed=1, history=history.loc[:"2005-06"])[
        "regime"
    ][:, 0]
    assert 0.5 < (start == 0).mean() < 0.99
    assert set(start.values) == {0, 1}


def test_each_path_uses_the_draw_that_it_records(m1_fit):
    scenarios = esg.simulate(m1_fit, paths=4000, years=1, seed=1)
    assert sorted(scenarios["draw"].values) == list(range(4000))
    draw = {name: x[int(scenarios["draw"][9])] for name, x in record_of(m1_fit).draws.items()}
    alone = esg.simulate(known_fit(esg.M1(), draw, m1_fit.history), paths=10, years=1, seed=1)
    assert (
        alone.isel(scenario=9)
        .drop_vars("draw")
        .equals(scenarios.isel(scenario=9).drop_vars("draw"))
    )


def test_parameter_uncertainty_widens_the_funnel_as_theory_says(m1_fit):
    def variance(uncertain):
        scenarios = esg.simulate(
            m1_fit, paths=20_000, seed=1, parameter_uncertainty=uncertain, variables="cpi"
        )
        assert (scenarios["draw"] == -1).all() != uncertain
        return float(np.log(scenarios["cpi"][:, -1]).var())

    added = (360 * record_of(m1_fit).draws["inflation_mean"].std()) ** 2
    assert variance(True) - variance(False) == pytest.approx(added, rel=0.15)


def test_a_mixed_set_holds_each_models_own_paths_in_its_share():
    fits = {"small": M1, "large": M4}
    mixed = esg.simulate(fits, paths=1000, years=1, seed=1, weights={"small": 1, "large": 3})
    assert int((mixed["model"] == "small").sum()) == pytest.approx(250, abs=3)
    assert json.loads(mixed.attrs["weights"]) == {"small": 0.25, "large": 0.75}
    assert "regime" not in mixed
    for name, fit in fits.items():
        own, rows = esg.simulate(fit, paths=1000, years=1, seed=1), mixed["model"].values == name
        assert (mixed["zero_rate"].values[rows] == own["zero_rate"].values[rows]).all()
    equal = esg.simulate(fits, paths=1000, years=1, seed=1, weights="equal")
    assert int((equal["model"] == "small").sum()) == pytest.approx(500, abs=3)


def test_mixing_by_evidence_uses_the_posterior_probabilities(m1_fit):
    other = quiet_fit(esg.M1(priors={"equity_mean": 0.0, "equity_sigma": 0.044}), m1_fit.history)
    fits = {"free": m1_fit, "fixed": other}
    table = esg.compare(fits, progress=False)
    for weights in ("evidence", table):
        mixed = esg.simulate(fits, paths=2000, years=1, seed=1, weights=weights)
        assert float((mixed["model"] == "free").mean()) == pytest.approx(
            table.loc["free", "probability"], abs=0.002
        )


def test_paths_that_overflow_are_reported():
    wild = known_fit(esg.M1(), values_of(M1) | {"equity_mean": 30.0}, M1.history)
    with pytest.warns(esg.EsgWarning, match="not finite by their end: equity_index in 4"):
        esg.simulate(wild, paths=4, years=5, seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": 0}, "paths must be a whole number"),
        ({"years": 0.01}, "whole months"),
        ({"years": 1e6}, "at most 500"),
        ({"years": 1.5, "annual": True}, "whole years"),
        ({"paths": 10**8, "years": 500}, "GB of memory"),
        ({"paths": 10**8, "years": 500, "out": "s.nc"}, "GB is free"),
        ({"variables": ["cpy"]}, "Did you mean 'cpi'"),
        ({"out": "s.csv"}, "esg export"),
        ({"out": "nowhere/s.nc"}, "create the folder"),
        ({"out": "s.nc", "scheduler": "tcp://127.0.0.1:1"}, "Zarr"),
        ({"history": M4.history.drop(columns="yield_7y")}, "needs the column yield_7y"),
        ({"fit": esg.M4()}, "Give a fit"),
        ({"fit": {"a": M1, "b": M4}}, "published set"),
        ({"fit": {"a": M1, "b": M4}, "weights": {"a": 1}}, "one number for each of a, b"),
        (
            {"fit": {"a": M1, "b": known_fit(esg.M1(), values_of(M1), M1.history[:-1])}},
            "one history",
        ),
    ],
)
def test_bad_requests_are_refused(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(esg.InputError, match=message):
        esg.simulate(**{"fit": M4, "paths": 5} | options)
    assert not list(tmp_path.iterdir())
