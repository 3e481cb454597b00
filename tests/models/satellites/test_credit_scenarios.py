"""The credit cycle in scenarios: its law, its ties, and what a user may assume."""

import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from docs.scripts import credit as tables
from esg_pymc.history.quotes.migration import published_matrix
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import log_likelihoods, notes, notes_ignored
from tests.helpers.further_values import CORE, MARKETS, given

pytestmark = pytest.mark.slow

YIELDS = ["corporate_yield_aaa", "corporate_yield_baa"]
HISTORY = MARKETS[[*CORE, *YIELDS, "real_yield_10y"]]


@pytest.fixture(scope="module")
def fit():
    return given(HISTORY)


def simulated(fit, paths=200, years=2, **assumptions):
    with notes_ignored():
        return esg.simulate(fit, paths=paths, years=years, seed=1, assumptions=assumptions)


@pytest.fixture(scope="module")
def made(fit):
    return simulated(fit, 1000, 30)


def test_a_years_migration_averages_to_the_matrix(made):
    matrix = published_matrix()
    found = tables.mean_migration(made, years=1, after=10)
    assert found == pytest.approx(matrix.to_numpy(), rel=0.06, abs=1e-3)
    for rating, expected in matrix["default"].items():
        rate = made[f"default_rate_{rating}"][:, 120:].mean()
        assert rate == pytest.approx(expected, rel=0.06, abs=1e-9)
    xr.testing.assert_equal(made["default_rate_baa"], made["default_rate_bbb"])


def test_default_rates_vary_from_year_to_year_as_they_did(made, reference, monkeypatch):
    monkeypatch.setenv("ESG_REFERENCE_DATA", str(reference))
    for rating, (observed, low, _, high) in tables.yearly_variation(made).items():
        assert low < observed < high, rating


def test_defaults_rise_with_spreads_and_as_equity_falls(made):
    defaults = made["default_rate_b"].values[:, 12:].ravel()
    logs = np.log(made["equity_index"].values)
    assert np.corrcoef(defaults, made["corporate_spread_baa"].values[:, 12:].ravel())[0, 1] > 0.3
    assert np.corrcoef(defaults, (logs[:, 12:] - logs[:, :-12]).ravel())[0, 1] < -0.2


def test_no_fund_follows_last_months_treasuries_or_equity(made):
    names = ["corporate_fund_aaa_20y", "corporate_fund_baa_5y", "index_linked_fund_10y"]
    funds = esg.add_funds(made.isel(scenario=slice(300)), [*names, "coupon_fund_10y"])
    earlier = np.diff(np.log(funds["coupon_fund_10y"]))[:, :-1].ravel()
    for name in names:
        assert abs(np.corrcoef(np.diff(np.log(funds[name]))[:, 1:].ravel(), earlier)[0, 1]) < 0.1
    moves = np.diff(funds["corporate_spread_baa"])[:, 1:].ravel()
    assert abs(np.corrcoef(moves, funds["equity_return"][:, 1:-1].values.ravel())[0, 1]) < 0.1


def test_a_start_in_a_crisis_or_a_stress_raises_the_first_years_defaults(fit):
    def defaults(**assumptions):
        return simulated(fit, **assumptions)["default_rate_b"][:, :7].mean()

    assert defaults(start={"corporate_spread_baa": 0.06}) > 1.5 * defaults()
    assert defaults(shocks=[{"series": "credit_cycle", "step": 1, "size": 3}]) > 1.5 * defaults()


def test_a_users_matrix_comes_from_beside_their_file_and_stays_with_the_scenarios(fit, tmp_path):
    (tmp_path / "own.csv").write_text(
        "from,Aaa,Baa,Junk,D\nAaa,95,5,0,0\nBaa,2,90,7,1\nJunk,0,9,80,11"
    )
    (tmp_path / "basis.toml").write_text(
        '[credit]\nmatrix = "own.csv"\ncorrelation = 0\nrecovery = 0'
    )
    with notes_ignored():
        options = {"paths": 8, "years": 1, "seed": 1}
        own = esg.simulate(
            fit, assumptions=tmp_path / "basis.toml", out=tmp_path / "s.nc", **options
        )
    with own:
        assert own["default_rate_junk"].values == pytest.approx(0.11)
        assert "default_rate_ccc" not in own
        xr.testing.assert_equal(
            own["corporate_yield_baa"], simulated(fit, 8, 1)["corporate_yield_baa"]
        )
        losses = esg.add_funds(own, {"it": esg.BondFund(5, "junk")}, parts=True)["it_default_loss"]
        assert losses.sum("step").values == pytest.approx(-np.log(0.88), rel=0.06)


@pytest.mark.parametrize(
    ("credit", "message"),
    [
        ({"recovery": 40}, "recovery"),
        ({"matrix": {"a": {"a": 0.9, "default": 0.01}}}, "adds up to 0.91"),
        ({"matrx": "m.csv"}, "Unknown key of credit"),
    ],
)
def test_mistaken_assumptions_are_named(fit, credit, message):
    with pytest.raises(esg.InputError, match=message):
        simulated(fit, credit=credit)


def test_a_fit_without_corporate_bonds_refuses_assumptions_on_them():
    with pytest.raises(esg.InputError, match="needs a credit cycle"):
        simulated(given(MARKETS[CORE]), credit={"recovery": 0.3})


def test_a_published_spread_is_the_same_series_as_a_yield_over_the_governments(fit):
    spreads = {x.replace("yield", "spread"): HISTORY[x] - HISTORY["yield_10y"] for x in YIELDS}
    history = HISTORY.assign(**spreads)
    assert "corporate_yield_baa is not used" in notes(esg.M6(), history)
    published = given(history)
    ratings = record_of(published).resolved.further[:2]
    assert [(x.over, x.maturity, x.from_spread) for x in ratings] == [
        (None, 10, True),
        ("aaa", 10, True),
    ]
    name = "shadow_margin_baa"
    assert log_likelihoods(published)[name] == pytest.approx(log_likelihoods(fit)[name])
    xr.testing.assert_allclose(simulated(published)[YIELDS], simulated(fit)[YIELDS])


def test_a_short_published_spread_does_not_displace_a_long_yield():
    history = HISTORY.assign(corporate_spread_baa=0.02)
    history.loc[:"2016-11", "corporate_spread_baa"] = np.nan
    assert "corporate_spread_baa is not used" in notes(esg.M6(), history)
    xr.testing.assert_equal(simulated(given(history)), simulated(given(HISTORY)))


def test_the_prior_of_a_margins_mean_is_about_its_average():
    prior = esg.M6().describe_priors(HISTORY)["corporate_spread_baa_mean"]
    average = (HISTORY[YIELDS[1]] - HISTORY[YIELDS[0]]).mean()
    assert np.exp(prior.arguments["mu"]) == pytest.approx(average, rel=0.01)
    own = esg.M6(priors={"corporate_spread_baa_mean": 0.02})
    assert own.describe_priors(HISTORY)["corporate_spread_baa_mean"] == 0.02
