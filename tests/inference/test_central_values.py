"""Without parameter uncertainty, each parameter is averaged on the scale of its equation."""

from dataclasses import replace

import numpy as np
import pytest

import esg_pymc as esg
from esg_pymc.inference.draws import posterior_dataset
from esg_pymc.inference.fit import fit_of, record_of
from tests.helpers.annual_examples import true_fit
from tests.helpers.fits import known_fit, notes_ignored, quiet_fit, values_of
from tests.helpers.m5_values import given


@pytest.mark.parametrize(
    ("fit", "name"),
    [
        (true_fit(esg.Wilkie()), "dividend_yield_mean"),
        (true_fit(esg.SouthAfrica()), "long_rate_real_mean"),
        (esg.published("begin-m4"), "dividend_mean"),
        (given(esg.M5()), "dividend_mean"),
    ],
)
def test_a_level_four_times_too_high_and_too_low_averages_out(fit, name):
    draws = {key: np.array([[x, x]]) for key, x in values_of(fit).items()}
    draws[name] = np.array([[values_of(fit)[name] * factor for factor in (4, 1 / 4)]])
    posterior = posterior_dataset(record_of(fit).resolved, draws)
    spread = fit_of(replace(record_of(fit), posterior=posterior))
    with notes_ignored():
        ours, known = (
            esg.simulate(x, paths=5, years=10, seed=1, parameter_uncertainty=False)
            for x in (spread, known_fit(fit.model, values_of(fit), fit.history))
        )
    for variable in known:
        assert ours[variable].values == pytest.approx(known[variable].values)


@pytest.mark.slow
def test_wilkies_dividend_yield_keeps_its_level_without_uncertainty():
    series = ["inflation", "dividend_yield", "dividend_growth", "long_rate"]
    history = esg.load_dataset("us_annual").loc["1945":"2016"]
    fit = quiet_fit(esg.Wilkie(series=series, priors="non-informative"), history)
    with notes_ignored():
        fixed, uncertain = (
            esg.simulate(fit, years=100, seed=1, parameter_uncertainty=x)["dividend_yield"][:, -1]
            for x in (False, True)
        )
    assert float(fixed.mean()) == pytest.approx(0.0293, abs=0.002)
    assert float(fixed.median()) == pytest.approx(float(uncertain.median()), rel=0.15)
