"""A series that a step writes by a formula is the same in the fit and in the scenarios."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import esg_pymc as esg
from tests.helpers.fits import known_fit

MONTHS = pd.period_range("2000-01", periods=80, freq="M")
X = pd.Series(np.random.default_rng(1).normal(0, 0.1, 80), MONTHS)
FORMULAS = {
    "square": lambda p, state, x: x**2,
    "scaled": lambda p, state, x: p.sigma * x,
    "total": lambda p, state, x: state.y + x,
}


@dataclass(frozen=True)
class Pair(esg.Equation):
    """Draws x, whose mean follows y, and writes y."""

    formula: str

    writes = (esg.Series("x"), esg.Series("y"))

    def parameters(self):
        return [esg.Parameter("sigma", esg.Prior("HalfNormal", sigma=1))]

    def step(self, p, state, given, draw):
        x = draw("x", pm.Normal.dist(0 if self.formula == "square" else -state.y / 10, p.sigma))
        return {"y": FORMULAS[self.formula](p, state, x)}


def fit_of(formula, **columns):
    left_out = dict.fromkeys(["inflation", "short_rate", "curve", "equity", "dividend"])
    model = esg.M1(**left_out, extra=[Pair(formula)])
    return known_fit(model, {"pair_sigma": 0.1}, pd.DataFrame({"x": X, **columns}))


def test_it_needs_no_column():
    paths = esg.simulate(fit_of("square"), paths=5, years=1, seed=1)
    assert paths["y"].values == pytest.approx(paths["x"].values ** 2)
    assert paths["y"].values[0, 0] == pytest.approx(X.iloc[-1] ** 2)


def test_a_column_may_be_rounded():
    paths = esg.simulate(fit_of("total", y=X.cumsum().round(2)), paths=5, years=1, seed=1)
    assert np.diff(paths["y"].values) == pytest.approx(paths["x"].values[:, 1:])


@pytest.mark.parametrize(
    ("formula", "columns", "message"),
    [
        ("square", {"y": 2 * X**2}, "gives y as .* where the history has"),
        ("total", {"y": X}, "gives y as .* where the history has"),
        ("total", {}, "needs a first value"),
        ("scaled", {}, "depends on the parameters, so its past cannot be worked out"),
        ("scaled", {"y": X / 10}, r"its draws depend on state\.y"),
    ],
)
def test_a_formula_that_is_not_the_history_is_refused(formula, columns, message):
    with pytest.raises(esg.InputError, match=message):
        repr(esg.simulate(fit_of(formula, **columns), paths=5, years=1, seed=1))
