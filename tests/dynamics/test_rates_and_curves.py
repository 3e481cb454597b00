import numpy as np
import pytest

from esg_pymc.dynamics.compounding import recompounded
from esg_pymc.dynamics.curve import forwards_from_zeros, zeros_from_par
from esg_pymc.dynamics.rates import RateTransform

TENORS = np.array([0.25, 1, 2, 5, 10, 30])


@pytest.mark.parametrize("bound", [0.0, -0.01])
def test_the_transform_is_the_papers_and_inverts(bound):
    transform, threshold = RateTransform(bound, 0.005), bound + 0.005
    rates = bound + np.geomspace(1e-6, 0.2, 60)
    slope = threshold - bound
    low = threshold - slope * np.log(slope) + slope * np.log(rates - bound)
    assert transform.forward(rates) == pytest.approx(np.where(rates > threshold, rates, low))
    assert transform.backward(transform.forward(rates)) - bound == pytest.approx(rates - bound)

    step = 1e-5 * (rates - bound)
    derivative = (transform.forward(rates + step) - transform.forward(rates - step)) / (2 * step)
    assert transform.log_slope(rates) == pytest.approx(np.log(derivative), abs=1e-5)


def test_forwards_compound_to_the_zero_rates():
    zeros = np.array([0.01, 0.015, 0.02, 0.03, 0.035, 0.03])
    forwards = forwards_from_zeros(zeros, TENORS)
    assert 0.25 * 0.01 + np.cumsum(forwards * np.diff(TENORS)) == pytest.approx(
        (zeros * TENORS)[1:]
    )


def test_a_flat_par_curve_is_a_flat_zero_curve():
    assert zeros_from_par(np.full(6, 0.06), TENORS, 2) == pytest.approx(2 * np.log(1.03))
    assert recompounded(np.array(0.06), "annual", "continuous") == pytest.approx(np.log(1.06))


@pytest.mark.parametrize("level", [-0.012, 0.03, 0.2])
def test_bootstrapped_zeros_price_the_bonds_at_par(level):
    par = level + np.array([0, 0.002, 0.005, 0.008, 0.01, 0.0101])
    zeros = zeros_from_par(par, TENORS, 2)
    for tenor, coupon in zip(TENORS[1:], par[1:], strict=True):
        times = np.arange(0.5, tenor + 0.1, 0.5)
        discounts = np.exp(-np.interp(times, TENORS, zeros * TENORS))
        assert coupon / 2 * discounts.sum() + discounts[-1] == pytest.approx(1, abs=1e-12)
