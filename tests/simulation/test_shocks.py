"""Shocks and volatilities as scenario variables, with which a path can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from tests.helpers import m5_values
from tests.helpers.fits import known_fit, values_of
from tests.helpers.own_equations import CREDIT, CreditSpread, with_extra_columns

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")

M4 = esg.published("begin-m4")
SOME = {"paths": 500, "years": 5, "seed": 1}


def test_the_papers_equations_give_m4s_paths():
    fit = esg.published("begin-m4", ceilings=False)
    p, scenarios = values_of(fit), esg.simulate(fit, shocks=True, **SOME)
    x = {name: each.values for name, each in scenarios.items()}
    now = {name: each[:, 1:] for name, each in x.items()}
    mean = p["inflation_mean"][now["regime"]]
    expected = mean + p["inflation_ar"] * (x["inflation"][:, :-1] - mean)
    error = now["inflation_volatility"] * now["inflation_shock"]
    assert now["inflation"] == pytest.approx(expected + error)
    expected = now["short_rate"] / 12 + p["equity_mean"][now["regime"]]
    error = now["equity_volatility"] * now["equity_shock"]
    assert now["equity_return"] == pytest.approx(expected + error)

    for name in ("inflation", "short_rate", "dividend", "equity"):
        sigma, alpha, beta, gamma = (p[f"{name}_{x}"] for x in ("sigma", "alpha", "beta", "gamma"))
        variance, shock = now[f"{name}_volatility"] ** 2, now[f"{name}_shock"]
        following = sigma**2 * (1 - alpha * (1 + gamma**2) - beta)
        following += variance * (beta + alpha * (shock - gamma) ** 2)
        assert variance[:, 1:] == pytest.approx(following[:, :-1])
    correlation = np.corrcoef(now["inflation_shock"].ravel(), now["short_rate_shock"].ravel())[0, 1]
    assert correlation == pytest.approx(p["inflation_short_rate_correlation"], abs=0.02)
    assert scenarios.drop_vars(
        [x for x in scenarios if x.endswith(("_shock", "_volatility"))]
    ).identical(esg.simulate(fit, **SOME))


def test_m5s_shocks_given_back_as_stresses_make_the_same_path():
    fit = known_fit(esg.M5(), m5_values.VALUES, esg.load_dataset("us_monthly"))
    made = esg.simulate(fit, shocks=True, **SOME)
    names = [name for name in made if name.endswith("_shock")]
    assert [float(made[name][:, 1:].std()) for name in names] == pytest.approx([1] * 11, abs=0.03)
    shocks = [
        {"series": name.removesuffix("_shock"), "step": step, "size": float(made[name][3, step])}
        for name in names
        for step in range(1, 13)
    ]
    again = esg.simulate(fit, paths=1, years=1, seed=2, assumptions={"shocks": shocks})
    for name, path in again.items():
        assert path.values[0] == pytest.approx(made[name].values[3, :13])


def test_a_log_normals_are_those_of_its_logarithm():
    model = esg.M1(extra=[CreditSpread()])
    values = values_of(esg.published("begin-m1")) | CREDIT
    fit = known_fit(model, values, with_extra_columns(M4.history))
    x = esg.simulate(fit, shocks=True, **SOME)
    logs = np.log(x["credit_spread"].values / 0.02)
    error = x["credit_spread_volatility"] * x["credit_spread_shock"] - 1.2 * x["equity_return"]
    assert logs[:, 1:] == pytest.approx(0.9 * logs[:, :-1] + error.values[:, 1:])


@pytest.mark.parametrize("name", ["sahin-levitan", "oberoi-e6"])
def test_annual_models_have_them(name):
    p, x = (
        values_of(fit := esg.published(name)),
        esg.simulate(fit, shocks=True, annual=True, **SOME),
    )
    gap = x["inflation"].values - p["inflation_mean"]
    error = (x["inflation_volatility"] * x["inflation_shock"]).values[:, 1:]
    assert gap[:, 1:] == pytest.approx(p["inflation_ar"] * gap[:, :-1] + error)


def test_they_can_be_named_stored_summarised_and_exported(tmp_path):
    options = {"variables": ["cpi", "equity_shock"], "out": tmp_path / "set.nc"}
    with esg.simulate(M4, **options, **SOME) as scenarios:
        assert list(scenarios) == ["cpi", "equity_shock"]
        assert scenarios["equity_shock"][:, 0].isnull().all()
        summary = esg.summarize(scenarios, variables=["equity_shock"], years=[1])
        assert summary["sd"].item() == pytest.approx(
            float(scenarios["equity_shock"][:, 12].std(ddof=1))
        )
        esg.export(scenarios, tmp_path / "set.csv")
        written = pd.read_csv(tmp_path / "set.csv")["equity_shock"].to_numpy()
        assert written == pytest.approx(scenarios["equity_shock"].values.ravel(), nan_ok=True)


def test_fan_charts_show_them_only_when_asked():
    plain, with_shocks = (esg.simulate(M4, shocks=x, **SOME) for x in (False, True))
    assert len(esg.plots.fan_chart(with_shocks).axes) == len(esg.plots.fan_chart(plain).axes)
    assert len(esg.plots.fan_chart(with_shocks, variables=["equity_shock"]).axes) == 1


def test_a_months_shock_is_not_passed_off_as_a_years(tmp_path):
    monthly = esg.simulate(M4, shocks=True, **SOME)
    with pytest.warns(esg.EsgWarning, match="leave out the shocks"):
        assert list(esg.annual_steps(monthly)) == list(esg.simulate(M4, **SOME))
    esg.export(monthly, tmp_path / "set.csv", annual=True)
    assert "equity_shock" not in pd.read_csv(tmp_path / "set.csv")
    with pytest.raises(esg.InputError, match="equity_shock"):
        esg.export(monthly, tmp_path / "set.csv", annual=True, variables=["equity_shock"])
    with pytest.raises(esg.InputError, match="those of each month"):
        esg.simulate(M4, variables=["equity_shock"], annual=True, **SOME)
    with pytest.raises(esg.InputError, match="Did you mean 'equity_shock'"):
        esg.simulate(M4, variables=["equities_shock"], **SOME)
