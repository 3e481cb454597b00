"""The ceilings that keep the papers' paths from running away."""

import numpy as np
import pytest

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import known_fit, predicted, quiet_fit, values_of

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")

SERIES = ("inflation", "short_rate", "dividend", "equity")


def wealth(fit, seed):
    made = esg.simulate(fit, seed=seed, annual=True, variables="equity_total_return_index")
    return made["equity_total_return_index"].values[:, -1]


def test_m4s_mean_wealth_is_stable_across_seeds():
    held, free = (esg.published("begin-m4", ceilings=x) for x in (True, False))
    means = [wealth(held, seed).mean() for seed in (1, 2, 3)]
    assert np.ptp(means) < 0.15 * np.mean(means)
    assert np.mean(means) < 3 * np.median(wealth(held, 1))
    assert not max(wealth(free, seed).mean() for seed in (1, 2, 3)) < 10 * np.mean(means)


def test_paths_that_stay_below_the_ceilings_are_the_papers():
    fits = [esg.published("begin-m4", ceilings=x) for x in (True, False)]
    held, free = (esg.simulate(x, paths=1000, seed=1, shocks=True) for x in fits)
    past = record_of(fits[0]).data.values
    ceilings = {x: 2 * past[f"{x}_largest_move"][-1] for x in SERIES}
    is_calm = np.all([free[f"{x}_volatility"].max("step") < ceilings[x] for x in SERIES], axis=0)
    is_calm &= free["dividend_yield"].max("step").values < 0.15
    assert 0.9 < is_calm.mean() < 1
    for name in held:
        np.testing.assert_allclose(held[name][is_calm], free[name][is_calm], rtol=1e-9, atol=1e-12)
    assert all(held[f"{x}_volatility"].max() <= ceilings[x] * (1 + 1e-9) for x in SERIES)
    assert predicted(fits[0], "sd")["equity_return"].max() < ceilings["equity"] / 2


def test_ceilings_leave_the_likelihood_alone():
    held, free = (esg.published("begin-m4", ceilings=x) for x in (True, False))
    for name, densities in predicted(held, "log_density").items():
        assert densities == pytest.approx(predicted(free, "log_density")[name])


@pytest.mark.slow
def test_wilkies_short_rate_does_not_run_away():
    history = esg.load_dataset("us_annual").loc["1930":"2021"]
    fit = quiet_fit(esg.Wilkie(), history)
    fits = [known_fit(esg.Wilkie(ceilings=x), values_of(fit), history) for x in (True, False)]
    held, free = (esg.simulate(x, seed=1)["short_rate"].max() for x in fits)
    assert held <= 0.4 < 1 < free
