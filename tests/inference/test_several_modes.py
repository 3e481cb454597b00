"""Posteriors with separate modes, against numerical integration."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc._support.progress import silent
from esg_pymc.engine.filtering.data import ModelData, Start
from esg_pymc.engine.priors import Priors
from esg_pymc.inference.sampling.backends import sample_block
from esg_pymc.inference.sampling.partition import Partition
from esg_pymc.inference.sampling.sample import Settings
from esg_pymc.inference.sampling.target import Target
from esg_pymc.inference.sampling.warp_u import WarpU
from esg_pymc.models.block import Block
from tests.helpers.fits import assert_converged, quiet_fit

ROOT, NOISE = stats.norm(0.4, 1), 0.3

pytestmark = pytest.mark.slow


@dataclass(frozen=True)
class Square(esg.Equation):
    """A square and a cube are seen with noise, which leaves two bent modes of unequal mass."""

    noise: float = NOISE

    name = "square"

    def parameters(self):
        return [
            esg.Parameter("root", esg.Prior("Normal", mu=ROOT.mean(), sigma=ROOT.std())),
            esg.Parameter("cube", esg.Prior("Normal", mu=0, sigma=3)),
        ]

    def step(self, p, state, given, draw):
        draw("squared", pm.Normal.dist(p.root**2, self.noise))
        draw("gap", pm.Normal.dist(p.cube - p.root**3, self.noise))


def target_of(equation):
    months = pd.period_range("2000-01", periods=2, freq="M")
    table = pd.DataFrame({"squared": 1.0, "gap": 0.0}, months)
    data = ModelData(table, months[0], Start(months[1], {}), equations=(equation,))
    return Target(Block.of([equation], Priors()), data)


@pytest.fixture(scope="module")
def target():
    return target_of(Square())


def grid(reach, count):
    axis = np.linspace(-reach, reach, count)
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2), (axis[1] - axis[0]) ** 2


def exact_density(root, noise=NOISE):
    """Of the root, with the cube integrated out. It is not normalised."""
    return (
        ROOT.pdf(root)
        * stats.norm.pdf(1, root**2, noise)
        * stats.norm.pdf(root**3, 0, np.hypot(3, noise))
    )


def test_a_warp_of_poor_pieces_keeps_the_mass_and_has_its_gradient(target):
    rng = np.random.default_rng(1)
    unrelated = rng.normal(0, 0.8, (500, 2))
    density = WarpU(target, Partition.fitted_to(unrelated, 4, rng), unrelated)
    points, cell = grid(7, 500)
    roots = np.linspace(-3, 3, 2001)
    assert np.exp(density(points)).sum() * cell == pytest.approx(
        np.trapezoid(exact_density(roots), roots), rel=1e-4
    )
    steps = 1e-6 * np.eye(2)
    for x in rng.standard_normal((5, 2)):
        slopes = (density(x + steps) - density(x - steps)) / 2e-6
        assert density.with_gradient(x)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-6)


def test_separate_modes_get_their_right_shares(target):
    sample = sample_block(target, Settings.checked(1), silent)
    assert sample.attempts > 2, "plain NUTS should not cross the valley often enough"
    assert sample.mixing["ess_bulk"].min() > 2000
    roots = np.linspace(-3, 3, 2001)
    exact = np.cumsum(exact_density(roots))
    found = stats.ecdf(sample.parameters["square_root"].ravel()).cdf.evaluate(roots)
    # The 0.1% point of Kolmogorov's distance, for 2,000 independent draws.
    assert np.abs(found - exact / exact[-1]).max() < 1.95 / np.sqrt(2000)


@pytest.mark.parametrize("noise", [0.25, 0.2])
def test_a_mode_that_no_chain_reaches_is_found_and_sampled(noise):
    target = target_of(Square(noise))
    roots = np.linspace(-3, 3, 2001)
    exact = np.average(roots < 0, weights=exact_density(roots, noise))
    for seed in range(10):
        sample = sample_block(target, Settings.checked(seed), silent)
        # Four standard errors of a share of a third, from 2,000 independent draws.
        assert (sample.parameters["square_root"] < 0).mean() == pytest.approx(exact, abs=0.042)
        assert not sample.missed_mass


def test_without_retries_a_missed_mode_is_reported():
    target = target_of(Square(0.1))
    sample = sample_block(target, Settings.checked(1, target_accept=0.9), silent)
    assert (sample.parameters["square_root"] > 0).all()
    assert 0.2 < sample.missed_mass < 0.35


def test_m4_converges_on_twenty_years():
    fit = quiet_fit(esg.M4(), esg.load_dataset("us_monthly").loc[:"2002-09"])
    assert_converged(fit)
