"""A comparison or look-up of a symbolic number is that of a plain number, or is refused."""

import collections

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import esg_pymc as esg
from esg_pymc.engine.tracing.tracer import lowered, traced


def keeping(formula):
    class Keeper(esg.Equation):
        def initial_state(self, p, first):
            return {"z": 0.0}

        def step(self, p, state, given, draw):
            return {"z": formula(state.z)}

    return Keeper()


@pytest.mark.parametrize(
    "formula",
    [
        lambda z: z == np.array(0.0),
        lambda z: np.array(0.0) == z,
        lambda z: z != np.array(0.0),
        lambda z: np.int8(0) != z,
        lambda z: z == np.False_,
        lambda z: (z == np.array([0, 2, 2])).sum(),
        lambda z: (np.array([0, 2, 2]) != z).sum(),
        lambda z: (z > 0) + (z == 2),
    ],
)
def test_a_comparison_is_that_of_plain_numbers(formula):
    compiled, graph = lowered(keeping(formula)), traced(keeping(formula))
    for z in (0.0, 1.0, 2.0):
        assert compiled({("state", "z"): z})["new", "z"] == formula(z)
        assert graph({("state", "z"): z})["new", "z"].eval(mode="FAST_COMPILE") == formula(z)


@pytest.mark.parametrize(
    "formula",
    [
        lambda z: 1.0 * np.isin(z, [0, 1]),
        lambda z: 1.0 * np.isin(0, [z]),
        lambda z: 1.0 * np.array_equal(z, 0),
        lambda z: np.where(z == 0, 1.0, 2.0),
        lambda z: 1.0 * (z in [0, 1]),
        lambda z: 1.0 * (z in {0, 1}),
        lambda z: 1.0 * (z in pd.Index([0, 1])),
        lambda z: {0: 1.0}.get(z, 2.0),
        lambda z: collections.ChainMap({0: 1.0}).get(z, 2.0),
        lambda z: pd.Series({0: 1.0}).get(z, 2.0),
    ],
)
def test_a_look_up_is_refused_at_its_line(formula):
    with pytest.raises(esg.InputError, match=r"fails at `lambda z: .*pm\.math\.switch"):
        lowered(keeping(formula))


def test_a_label_is_no_number():
    with pytest.raises(esg.InputError, match="compares a number with 'up'"):
        lowered(keeping(lambda z: pm.math.switch(z == "up", 1.0, 2.0)))


def test_equality_in_a_density_of_ones_own_is_refused():
    class Spike(esg.Equation):
        writes = esg.Series("x")

        def step(self, p, state, given, draw):
            def logp(value, mean):
                return pm.math.switch(value == 0, -1.0, -abs(value - mean))

            draw("x", pm.CustomDist.dist(state.x, logp=logp, random=lambda mean, rng, size: mean))

    with pytest.raises(esg.InputError, match=r"value == 0.*pm\.math\.eq"):
        lowered(Spike())
