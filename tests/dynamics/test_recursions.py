import numpy as np
import pytest
from scipy import signal

from esg_pymc.dynamics.recursion import recurse
from esg_pymc.dynamics.variance import filter_volatility, persistence, scale_shocks


def test_the_filter_is_the_papers_equation():
    sigma, alpha, beta, gamma, first = 0.05, 0.2, 0.5, 0.9, 0.03
    errors = np.random.default_rng(1).normal(0, 0.05, (7, 50))
    omega = sigma**2 * (1 - persistence(alpha, beta, gamma))
    found = filter_volatility(errors, np.tile([omega, alpha, beta, gamma, first], (7, 1)))

    variance = np.full(7, first**2)
    for t in range(50):
        news = (errors[:, t] - np.sqrt(variance) * gamma) ** 2 - sigma**2 * (1 + gamma**2)
        variance = sigma**2 + alpha * news + beta * (variance - sigma**2)
        assert found[:, t + 1] == pytest.approx(np.sqrt(variance), rel=1e-12)


def test_filtering_undoes_scaling():
    shocks = np.random.default_rng(2).standard_normal((3, 200))
    coefficients = np.tile([1e-4, 0.1, 0.7, -0.5, 0.02], (3, 1))
    errors = scale_shocks(shocks, coefficients)
    assert errors / filter_volatility(errors, coefficients)[:, :-1] == pytest.approx(shocks)


def test_the_linear_recursion_is_scipys_filter():
    inputs = np.random.default_rng(3).standard_normal((2, 40))
    found = recurse(inputs, np.array([0.9, -0.4]), 2.0)
    for row, decay in enumerate([0.9, -0.4]):
        expected, _ = signal.lfilter([1], [1, -decay], inputs[row], zi=[2 * decay])
        assert found[row] == pytest.approx([2, *expected])
