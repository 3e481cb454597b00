"""Calibration: against closed forms, on new seeds, and where criteria conflict."""

import json

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import optimize, stats

import esg_pymc as esg
from tests.helpers import m6_values
from tests.helpers.fits import quiet_fit

US = esg.load_dataset("us_monthly")
YEARS, MONTHS = 2, 24
RATES = ["short_rate", "zero_rate", "inflation"]

pytestmark = pytest.mark.slow


class NormalReturn(esg.Equation):
    name, writes = "equity", ("equity_return",)

    def parameters(self):
        return [
            esg.Parameter("mean", esg.Prior("Normal", mu=0, sigma=0.1)),
            esg.Parameter("sigma", esg.Prior("HalfNormal", sigma=0.2)),
        ]

    def step(self, p, state, given, draw):
        draw("equity_return", pm.Normal.dist(p.mean, p.sigma))


@pytest.fixture(scope="module")
def normal():
    absent = dict.fromkeys(["inflation", "short_rate", "dividend", "curve"])
    return quiet_fit(esg.M1(equity=NormalReturn(), **absent), US)


@pytest.fixture
def criteria(tmp_path):
    def write(*entries):
        usual = {"measure": "quantile", "variable": "cumulative_equity_return", "years": YEARS}
        lines = [
            line
            for entry in entries
            for line in [
                "[[criterion]]",
                *(f"{x} = {json.dumps(y)}" for x, y in (usual | entry).items()),
            ]
        ]
        (tmp_path / "own.toml").write_text("\n".join(lines))
        return tmp_path / "own.toml"

    return write


TAIL = {"probability": 0.05, "at_most": -0.35}
# That tail needs about as long a move as the data allow unasked.
FREE = {"equity_mean": 10, "equity_sigma": 10}


def draws(fit):
    return (fit.posterior[f"equity_{name}"].values.ravel() for name in ("mean", "sigma"))


def share_below(level, mean, sigma):
    """Exactly, over the posterior draws."""
    return stats.norm.cdf(level, MONTHS * mean, sigma * MONTHS**0.5).mean()


def exact(fit, path, **options):
    return esg.calibrate(fit, path, margin=0, paths=100_000, seed=1, **options)


def test_one_mean_moves_as_the_normal_quantile_says(normal, criteria):
    mean, sigma = draws(normal)
    shift = optimize.brentq(lambda x: share_below(-0.35, mean + x, sigma) - 0.05, -0.1, 0.1)
    calibrated = exact(normal, criteria(TAIL), parameters={"equity_mean": 10})
    (row,) = calibrated.calibration.parameters.itertuples()
    error = calibrated.calibration.results["error"].item() / MONTHS
    assert error < abs(shift) / 50
    assert row.change == pytest.approx(shift, abs=3 * error)
    assert row.change_in_sd == pytest.approx(row.change / mean.std())
    new_mean, new_sigma = draws(calibrated)
    assert new_mean - mean == pytest.approx(row.change)
    assert np.array_equal(new_sigma, sigma)


def test_two_parameters_share_the_least_change(normal, criteria):
    mean, sigma = draws(normal)

    def excess(x):
        scaled = sigma * np.exp(x[1] * np.log(sigma).std())
        return share_below(-0.35, mean + x[0] * mean.std(), scaled) - 0.05

    least = optimize.minimize(lambda x: x @ x, [0, 0], constraints={"type": "eq", "fun": excess}).x
    calibrated = exact(normal, criteria(TAIL), parameters=FREE)
    assert calibrated.calibration.parameters["change_in_sd"].values == pytest.approx(least, abs=0.1)
    assert np.ptp(np.log([*draws(calibrated)][1] / sigma)) < 1e-12


def test_a_share_that_no_path_has_yet_is_reached(normal, criteria):
    path = criteria({"measure": "share_below", "level": -1.2, "at_least": 0.02})
    calibrated = esg.calibrate(normal, path, parameters={"equity_sigma": 50}, seed=1)
    assert calibrated.calibration.results["before"].item() == 0
    assert 0.02 < share_below(-1.2, *draws(calibrated)) < 0.03


def chance_of_passing(fit, level, paths):
    """That the 5% quantile, which lies between two of so many paths, is below the level."""
    below, part = divmod(0.05 * (paths - 1), 1)
    count = stats.binom(paths, share_below(level, *draws(fit)))
    return count.sf(below + 1) + (1 - part) * count.pmf(below + 1)


def test_the_margin_is_in_errors_of_the_search_and_of_ten_thousand_paths(normal, criteria):
    found = [
        esg.calibrate(normal, criteria(TAIL), parameters=FREE, paths=500, seed=x) for x in range(12)
    ]
    error = (0.05 * 0.95 / 10_000 * 1.5) ** 0.5
    margins = [(share_below(-0.35, *draws(each)) - 0.05) / error for each in found]
    assert 2.5 < np.mean(margins) < 4.5
    assert min(margins) > 1
    stated = np.mean([each.calibration.pass_probability for each in found])
    assert stated == pytest.approx(
        np.mean([chance_of_passing(x, -0.35, 500) for x in found]), abs=0.05
    )


def test_a_margin_adds_little_to_a_move(normal, criteria):
    moves = [
        esg.calibrate(normal, criteria(TAIL), parameters={"equity_mean": 10}, margin=x, seed=1)
        .calibration.parameters["change_in_sd"]
        .item()
        for x in (0, 10)
    ]
    assert moves[1] == pytest.approx(moves[0] - 0.5)


def test_a_fit_that_passes_narrowly_is_left_alone_and_told_its_chance(normal, criteria):
    level = optimize.brentq(lambda x: share_below(x, *draws(normal)) - 0.056, -1, 1)
    path = criteria({"probability": 0.05, "at_most": level})
    found = [esg.calibrate(normal, path, paths=1000, seed=x).calibration for x in range(12)]
    assert all(each.met and each.parameters.empty for each in found)
    # The search's own 20,000 paths leave an error of about 0.07 in each.
    assert np.mean([each.pass_probability for each in found]) == pytest.approx(
        chance_of_passing(normal, level, 1000), abs=0.06
    )
    assert "A set of 1,000 scenarios has a chance of about" in repr(found[0])


def test_a_move_that_the_data_rule_out_is_not_made_unasked(normal, criteria):
    mean, _ = draws(normal)
    path = criteria({"measure": "mean", "at_least": MONTHS * (mean.mean() + 5 * mean.std())})
    with pytest.warns(esg.EsgWarning, match="At their limits: equity_mean"):
        refused = esg.calibrate(normal, path, seed=1)
    assert (refused.calibration.met, refused.calibration.pass_probability) == (False, 0)
    xr.testing.assert_identical(refused.posterior, normal.posterior)
    asked = esg.calibrate(normal, path, parameters={"equity_mean": 8}, margin=0, seed=1)
    assert asked.calibration.parameters["change_in_sd"].item() == pytest.approx(5, abs=0.2)


@pytest.mark.parametrize("level", [-0.35, 0])
def test_a_conflict_among_rates_leaves_equity_to_its_own_criteria(level, criteria):
    fit, equity = esg.published("begin-m1"), {"probability": 0.05, "at_most": level}
    rate = {"variable": "short_rate", "probability": 0.5}
    alone = esg.calibrate(fit, criteria(equity), seed=1)
    path = criteria(rate | {"at_most": 0.005}, rate | {"at_least": 0.03}, equity)
    with pytest.warns(esg.EsgWarning, match="cannot all be met"):
        together = esg.calibrate(fit, path, seed=1)
    assert together.calibration.results["met"].tolist() == [False, False, True]
    assert alone.calibration.parameters.empty == (level == 0)
    xr.testing.assert_allclose(together.posterior, alone.posterior, rtol=1e-4)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"variable": "equity_return"}, "covers one month"),
        ({"variable": "equity_retrun"}, "Did you mean 'equity_return'"),
        ({"variable": "short_rate"}, "criterion 2 cannot be tested"),
    ],
)
def test_what_validate_would_not_pass_is_refused(entry, message, normal, criteria):
    with pytest.raises(esg.InputError, match=message):
        esg.calibrate(normal, criteria(TAIL, TAIL | entry))


def test_criteria_that_are_met_move_nothing(normal, criteria):
    calibrated = esg.calibrate(normal, criteria({"probability": 0.05, "at_most": 0}), seed=1)
    assert "No parameter moved" in repr(calibrated.calibration)
    xr.testing.assert_identical(calibrated.posterior, normal.posterior)


def test_limits_hold_and_are_named(normal, criteria):
    limits = {"equity_mean": 0.5, "equity_sigma": (0.01, 0.046)}
    with pytest.warns(esg.EsgWarning, match="At their limits: equity_mean, equity_sigma"):
        calibration = esg.calibrate(normal, criteria(TAIL), parameters=limits, seed=1).calibration
    assert (calibration.met, calibration.parameters.empty) == (False, True)


def test_a_range_that_leaves_out_the_estimate_forces_a_move(normal, criteria):
    path, limits = criteria({"probability": 0.05, "at_most": 0}), {"equity_sigma": (0.05, 1)}
    calibrated = esg.calibrate(normal, path, parameters=limits, seed=1)
    assert calibrated.posterior["equity_sigma"].mean().item() == pytest.approx(0.05)


def test_criteria_in_conflict_are_named_and_the_others_are_not(normal, criteria):
    path = criteria(
        {"name": "Low median", "probability": 0.5, "at_most": 0.05},
        {"name": "High mean", "measure": "mean", "at_least": 0.15},
        {"name": "Harmless", "measure": "sd", "at_least": 0.01},
    )
    with pytest.warns(esg.EsgWarning, match="cannot all be met"):
        calibrated = esg.calibrate(normal, path, seed=1)
    conflict = calibrated.calibration.conflict
    assert [x in conflict for x in ("Low median", "High mean", "Harmless")] == [True, True, False]
    with pytest.warns(esg.EsgWarning, match="did not meet"):
        esg.simulate(calibrated, paths=2, years=1)


def test_a_check_is_named_if_it_holds_another_back(normal, criteria):
    never = {"measure": "share_below", "along": "lowest", "level": -0.05, "at_most": 0.02}
    path = criteria({"name": "Low median", "probability": 0.5, "at_most": 0.03}, never)
    with pytest.warns(esg.EsgWarning, match="fail: .*share below") as caught:
        esg.calibrate(normal, path, paths=2000, seed=1)
    assert "Low median" in str(caught[0].message)


def test_a_share_near_one_needs_no_margin_beyond_one(normal, criteria):
    path = criteria({"measure": "share_between", "between": [-5, 5], "at_least": 0.999})
    assert esg.calibrate(normal, path, paths=500, seed=1).calibration.met


def test_close_bounds_are_met_in_their_middle(normal, criteria):
    path = criteria({"measure": "mean", "at_least": 0.099, "at_most": 0.101})
    calibration = esg.calibrate(normal, path, seed=1).calibration
    assert calibration.results["after"].item() == pytest.approx(0.1, abs=0.0003)


def test_a_view_is_kept_and_other_parameters_do_the_work(normal, criteria):
    views = {"volatility": {"equity_return": 0.15}}
    calibrated = esg.calibrate(
        normal, criteria(TAIL), parameters=FREE, assumptions=views, paths=2000, seed=1
    )
    assert list(calibrated.calibration.parameters.index) == ["equity_mean"]
    scenarios = esg.simulate(calibrated, paths=2000, years=YEARS, assumptions=views, seed=1)
    assert esg.validate(scenarios, criteria(TAIL))["result"].item() == "pass"
    with pytest.warns(esg.EsgWarning, match="differs from the fit's calibration in its volatility"):
        esg.simulate(calibrated, paths=2, years=1, assumptions={"volatility": {}})


def test_it_is_saved_repeated_and_replaced(normal, criteria, tmp_path):
    calibrated = esg.calibrate(normal, criteria(TAIL), paths=1000, seed=1)
    assert normal.calibration is None
    calibrated.save(tmp_path / "fit.nc")
    opened = esg.load_fit(tmp_path / "fit.nc")
    assert opened.calibration == calibrated.calibration
    xr.testing.assert_identical(*(esg.simulate(x, paths=5, seed=1) for x in (opened, calibrated)))
    xr.testing.assert_equal(opened.idata["fitted_posterior"].to_dataset(), normal.posterior)
    assert esg.residual_tests(opened).equals(esg.residual_tests(normal))
    with pytest.warns(esg.EsgWarning, match="replaces that"):
        again = esg.calibrate(opened, criteria(TAIL), paths=1000, seed=1, threads=1)
    assert again.calibration == calibrated.calibration
    tree = esg.predict(opened, paths=8, years=1, seed=1)
    assert tree["fitted_posterior"].sizes["draw"] == tree["posterior"].sizes["draw"] == 2


@pytest.mark.parametrize("method", ["bridge", "loo"])
def test_evidence_refuses_it(normal, criteria, method):
    fits = {"plain": normal, "moved": esg.calibrate(normal, criteria(TAIL), paths=500, seed=1)}
    with pytest.raises(esg.InputError, match="moved is calibrated"):
        esg.compare(fits, method=method)
    mixed = esg.simulate(fits, paths=4, years=1, weights="equal")
    assert list(json.loads(mixed.attrs["calibration"])) == ["moved"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": ["equity_sigm"]}, "Did you mean 'equity_sigma'"),
        ({"parameters": []}, "parameters is empty"),
        ({"parameters": {"equity_sigma": -1}}, "most posterior standard deviations"),
        ({"parameters": {"equity_sigma": (0.06, 0.05)}}, "lowest and the highest"),
        ({"parameters": {"equity_sigma": (-2, -1)}}, "far from lying between"),
        ({"parameters": {"equity_sigma": (4, 6)}}, "units of fit.summary"),
        ({"paths": 10}, "paths must be"),
        ({"margin": -1}, "margin must be"),
        ({"criteria": "treasury-example"}, "No criterion of treasury-example applies"),
        ({"criteria": []}, "no criteria"),
    ],
)
def test_mistakes_are_explained(normal, criteria, options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.calibrate(normal, **{"criteria": criteria(TAIL)} | options)


def test_a_parameter_that_bounds_another_takes_it_along(m4_fit, criteria):
    path = criteria({"measure": "sd", "variable": "equity_index", "years": 1, "at_least": 0})
    moved = esg.calibrate(m4_fit, path, parameters={"equity_alpha": (0.3, 1)}, paths=500, seed=1)
    p = moved.posterior
    assert p["equity_alpha"].mean() == pytest.approx(0.3)
    assert (p["equity_alpha"] * (1 + p["equity_gamma"] ** 2) + p["equity_beta"] < 1).all()
    assert "equity_beta" in moved.calibration.parameters.index


def test_a_published_set_is_calibrated_along_its_paths(criteria):
    ever = {"measure": "share_above", "variable": "short_rate", "level": 0.075, "along": "highest"}
    path, fit = criteria(ever | {"years": 5, "at_least": 0.2}), m6_values.given()
    calibrated = esg.calibrate(fit, path, paths=1000, seed=1)
    shares = [
        (esg.simulate(x, paths=20_000, years=5, seed=2)["short_rate"][:, 1:] > 0.075)
        .any("step")
        .mean()
        for x in (fit, calibrated)
    ]
    assert shares[0] < 0.2 < shares[1] < 0.3


def test_the_command_saves_a_result_and_says_whether_it_is_met(run_esg, criteria, tmp_path):
    path, out = criteria(TAIL | {"at_most": -0.5}), tmp_path / "out.nc"
    command = [
        "calibrate",
        "begin-m1",
        "--criteria",
        path,
        "--paths",
        500,
        "--seed",
        1,
        "--out",
        out,
    ]
    status, text, _ = run_esg(*command, "--parameter", "equity_sigma=0.01:")
    assert (status, "1 of 1 checks are met" in text) == (0, True)
    assert list(esg.load_fit(out).calibration.parameters.index) == ["equity_sigma"]
    status, _, warning = run_esg(*command, "--parameter", "equity_sigma=0.1")
    assert (status, "At their limits" in warning) == (1, True)
    assert not esg.load_fit(out).calibration.met
    assert run_esg(*command, "--parameter", "equity_sigma=big")[0] == 2


@pytest.mark.filterwarnings("ignore:The calibration left out:esg_pymc.EsgWarning")
@pytest.mark.parametrize("model", [esg.M4(), esg.M5(), esg.M6()], ids=lambda x: x.name)
def test_the_academys_points_are_met_on_a_new_seed_by_equitys_parameters(model):
    fit = quiet_fit(model, US)
    calibrated = esg.calibrate(fit, "academy-2005", seed=1)
    before, after = (esg.simulate(x, years=20, seed=2, annual=True) for x in (fit, calibrated))
    assert esg.validate(after, "academy-2005")["result"].tolist() == ["pass"] * 22
    assert all(x.startswith("equity_") for x in calibrated.calibration.parameters.index)
    # M6's rates respond to equity.
    same = ["inflation"] if model.name == "M6" else RATES
    xr.testing.assert_equal(after[same], before[same])


@pytest.mark.thorough
def test_m6_meets_the_treasury_example_but_for_low_for_long_with_the_academys_points(tmp_path):
    file = esg.copy_criteria("treasury-example", tmp_path / "treasury.toml")
    entries = file.read_text().split("[[criterion]]")
    file.write_text("[[criterion]]".join(x for x in entries if "Low for long" not in x))
    calibrated = esg.calibrate(quiet_fit(esg.M6(), US), [file, "academy-2005"], seed=1)
    assert calibrated.calibration.parameters["change_in_sd"].abs().max() <= 3
    assert calibrated.calibration.pass_probability > 0.9
    table = esg.validate(esg.simulate(calibrated, seed=2), [file, "academy-2005"])
    assert table["result"].tolist() == ["pass"] * 28


def test_a_newer_history_is_saved_with_the_fit(normal, criteria, tmp_path):
    newer = US.loc[:"2019-06"].copy()
    newer.loc["1990-05", "yield_10y"] = np.nan
    path = criteria({"probability": 0.05, "at_most": 0})
    esg.calibrate(normal, path, history=newer, seed=1).save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(esg.load_fit(tmp_path / "fit.nc").calibration.history, newer)
    assert esg.calibrate(normal, path, seed=1).calibration.history is None


@pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
def test_a_calibrated_fit_runs_under_its_market_and_views_unless_others_are_given(criteria):
    fit, path = m6_values.given(), criteria({"probability": 0.05, "at_most": 0})
    market = {"date": "2022-12-30", "yield_3m": 0.003, "yield_10y": 0.009}
    views, run = {"long_run": {"inflation": 0.05}}, {"paths": 20, "years": 2, "seed": 1}
    calibrated = esg.calibrate(fit, path, market=market, assumptions=views, seed=1)
    assert calibrated.calibration.parameters.empty
    other = market | {"yield_10y": 0.03}
    for given, expected in [
        ({}, {"market": market, "assumptions": views}),
        ({"market": other}, {"market": other, "assumptions": views}),
        ({"assumptions": {"long_run": {}}}, {"market": market}),
        ({"assumptions": {"market": {}}}, {"assumptions": views}),
    ]:
        found = esg.simulate(calibrated, **given, **run)
        xr.testing.assert_allclose(found, esg.simulate(fit, **expected, **run))
