import json

import numpy as np
import pytest

import esg_pymc as esg
from tests.helpers.fits import known_fit, values_of

M1, M4 = esg.published("begin-m1"), esg.published("begin-m4")
# M4 made quick to revert and calm, so that its long run is within reach and off the floor.
_QUICK = {"short_rate_ar": 0.9, "short_rate_mean": [0.04, 0.03, 0.01], "short_rate_sigma": 0.001}
QUICK = known_fit(
    esg.M4(lower_bound=-0.25),
    values_of(M4) | _QUICK | {"dividend_ar": 0.9, "factor_ar": 0.8},
    M4.history,
)
YIELDS = list(M1.history.filter(like="yield_"))


def run(fit, assumptions, paths=200, years=3):
    return esg.simulate(fit, paths=paths, years=years, seed=1, assumptions=assumptions)


def test_long_run_views_are_reached_and_leave_the_shocks_alone():
    views = {
        "inflation": 0.05,
        "short_rate": 0.06,
        "long_rate": 0.07,
        "dividend_yield": 0.04,
        "equity_premium": 0.02,
    }
    plain, viewed = (run(QUICK, x, 4000, 30) for x in (None, {"long_run": views}))
    late = viewed.isel(step=slice(120, None))
    assert 12 * late["inflation"].mean() == pytest.approx(0.05, abs=2e-4)
    assert late["short_rate"].mean() == pytest.approx(0.06, abs=2e-4)
    assert late["zero_rate"].sel(tenor=30).mean() == pytest.approx(0.07, abs=2e-4)
    assert np.exp(np.log(late["dividend_yield"]).mean()) == pytest.approx(0.04, rel=0.01)
    excess = np.log(late["equity_total_return_index"] / late["cash_index"])
    assert (excess[:, -1] - excess[:, 0]).mean() / 20 == pytest.approx(0.02, abs=2e-3)
    # Every path moves by the same amount, so volatility and dependence are as they were.
    for name in ("inflation", "short_rate"):
        assert (viewed[name] - plain[name]).std("scenario").max() < 1e-12


def test_starting_values_replace_the_last_observation_without_a_jolt():
    start = {
        "yield_3m": 0.03,
        "yield_1y": 0.032,
        "yield_2y": 0.03,
        "yield_3y": 0.025,
        "yield_5y": 0.02,
        "yield_7y": 0.02,
        "yield_10y": 0.02,
        "yield_30y": 0.02,
    }
    start |= {
        "inflation": 0.06,
        "cpi": 100,
        "dividend_yield": 0.04,
        "regime": "Down",
        "date": "2020-06",
    }
    moved, plain = run(M4, {"start": start}), run(M4, None)
    first = moved.isel(step=0, scenario=0)
    assert float(first["short_rate"]) == pytest.approx(2 * np.log(1.015))
    assert float(first["zero_rate"].sel(tenor=1)) == pytest.approx(2 * np.log(1.016))
    assert [float(first[x]) for x in ("inflation", "cpi", "dividend_yield", "regime")] == [
        0.005,
        100,
        0.04,
        2,
    ]
    assert str(moved["date"].values[1])[:10] == "2020-07-31"
    spreads = [float(np.log(x["dividend_yield"][:, 1]).std()) for x in (moved, plain)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.03)


def test_a_newer_history_moves_the_start_without_a_refit():
    history = esg.load_dataset("us_monthly")
    scenarios = esg.simulate(M4, paths=2, years=1, seed=1, history=history)
    assert float(scenarios["cpi"][0, 0]) == history["cpi"].iloc[-1]
    assert scenarios.attrs["data_hash"] == M4.data_hash != scenarios.attrs["start_data_hash"] != ""


def test_a_shock_replaces_one_draw_and_then_decays():
    def shocked(size):
        return run(M1, {"shocks": [{"series": "inflation", "step": 6, "size": size}]})

    gap = (shocked(3) - shocked(0))["inflation"].values
    assert (gap[:, :6] == 0).all()
    assert gap[:, 6:9] == pytest.approx(np.tile(3 * 0.00225 * 0.433 ** np.arange(3), (200, 1)))


@pytest.mark.filterwarnings("ignore:The start is dated")
def test_a_toml_file_is_applied_and_recorded(tmp_path):
    file = tmp_path / "stress.toml"
    file.write_text(
        'regimes = ["down", "down", "up"]\n[long_run]\ninflation = 0.02\n'
        "[start]\ndate = 2020-12-31\n"
        '[[shocks]]\nseries = "equity"\nstep = 1\nsize = -6\n',
        encoding="utf-8-sig",
    )
    scenarios = run(M4, file)
    assert (scenarios["regime"][:, 1:4] == [2, 2, 0]).all()
    assert len(np.unique(scenarios["regime"][:, 4])) == 2
    assert scenarios["equity_return"][:, 1].max() < -0.15
    assert run(M4, json.loads(scenarios.attrs["assumptions"])).identical(scenarios)


@pytest.mark.parametrize(
    ("assumptions", "message"),
    [
        ({"longrun": {}}, "Did you mean 'long_run'"),
        ({"long_run": {"inflation": 2}}, "looks like percent"),
        ({"long_run": {"inflation": "2%"}}, "must be a number"),
        ({"long_run": {"wage_inflation": 0.03}}, "M1 has no long-run wage_inflation"),
        ({"long_run": {"short_rate": -0.01}}, "floor"),
        ({"long_run": {"long_rate": 0.0}}, "floor"),
        ({"long_run": {"dividend_yield": 0}}, "positive"),
        ({"start": {"yield_20y": 0.03}}, "Unknown starting value.*yield_30y"),
        ({"start": {"yield_3m": 0.01}}, "part of the curve, without yield_1y"),
        ({"start": dict.fromkeys(YIELDS, -0.01)}, "below the model's lower bound"),
        ({"start": {"date": "01/02/2024"}}, "Write it like 2020-01"),
        ({"regimes": ["down"]}, "no regimes to force"),
        ({"regimes": ["down"] * 99}, "horizon is 36"),
        ({"shocks": [{"series": "equities", "step": 1, "size": 1}]}, "Did you mean 'equity'"),
        ({"shocks": [{"series": "equity", "step": 37, "size": 1}]}, "from 1 to 36"),
        ({"shocks": [{"series": "equity"}]}, "a step and a size"),
    ],
)
def test_bad_assumptions_are_refused(assumptions, message):
    with pytest.raises(esg.InputError, match=message):
        run(M1, assumptions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('format_version = "1"', "must be a number"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_an_empty_or_later_settings_file_is_refused(text, message, tmp_path):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(esg.InputError, match=message):
        run(M1, tmp_path / "a.toml")


def test_a_dict_may_have_the_files_format_version():
    views = {"long_run": {"inflation": 0.02}}
    assert run(M1, views | {"format_version": 1}).identical(run(M1, views))
    assert esg.M1(priors={"format_version": 1, "equity_mean": 0}) == esg.M1(
        priors={"equity_mean": 0}
    )
    with pytest.raises(esg.InputError, match="Upgrade"):
        run(M1, {"format_version": 2})


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u200b "])
def test_a_file_pasted_from_a_web_page_is_read(space, tmp_path):
    (tmp_path / "a.toml").write_text(
        f"[long_run]\n{space}inflation{space}={space}0.02{space}\n", "utf-8"
    )
    assert run(M1, tmp_path / "a.toml").identical(run(M1, {"long_run": {"inflation": 0.02}}))


@pytest.mark.parametrize(
    "make", [np.random.default_rng, np.random.RandomState, np.random.SeedSequence]
)
def test_numpys_generators_give_a_seed_that_is_recorded(make):
    first, again, other = (esg.simulate(M1, paths=2, years=1, seed=make(x)) for x in (1, 1, 2))
    assert first.identical(again)
    assert not first.equals(other)
    assert esg.simulate(M1, paths=2, years=1, seed=first.attrs["seed"]).identical(first)
