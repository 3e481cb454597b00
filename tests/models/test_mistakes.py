"""A mistake in an equation gets a message that names it."""

import math
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import esg_pymc as esg
from tests.helpers.fits import known_fit, values_of
from tests.helpers.own_equations import CreditSpread, with_extra_columns

HISTORY = with_extra_columns(esg.load_dataset("us_monthly"))
RNG = np.random.default_rng(1)
SIGMA = esg.Parameter("sigma", esg.Prior("HalfNormal", sigma=1))

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def equation(step=None, name="mine", **members):
    """One that draws the credit spread, and then runs `step`."""

    def whole(self, p, state, given, draw):
        draw("credit_spread", pm.Normal.dist(state.credit_spread, p.sigma))
        return step and step(p, state, given, draw)

    usual = {"writes": CreditSpread.writes, "parameters": lambda self: [SIGMA], "step": whole}
    return type("Mine", (esg.Equation,), usual | members)(name=name)


def hidden(first):
    return {"initial_state": lambda self, p, _: {"h": first}}


def also_drawing(*arguments, **options):
    def step(p, state, given, draw):
        draw(*arguments, **options)

    return step


def with_an_if(p, state, given, draw):
    if state.credit_spread > 0.01:
        return {}
    return None


def test_equality_compares_as_a_user_would_expect():
    def step(p, state, given, draw):
        return {"up": pm.math.switch(given.regime == 0, 1, 0)}

    own = equation(step, writes=(*CreditSpread.writes, esg.Series("up")), reads="regime")
    values = values_of(esg.published("begin-m4")) | {"mine_sigma": 0.001}
    fit = known_fit(esg.M4(extra=[own]), values, HISTORY)
    paths = esg.simulate(fit, paths=20, years=5, seed=1).isel(step=slice(1, None))
    assert (paths["up"] == (paths["regime"] == 0)).all()
    assert 0 < paths["up"].mean() < 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: equation(writes="credit_spread"), "mine writes 'credit_spread'.*Declare it"),
        (lambda: equation(reads="inflaton"), "mine needs inflaton.*Did you mean 'inflation'"),
        (lambda: equation(lambda p, s, g, d: g.inflation), r"given\.inflation.*`reads`"),
        (
            lambda: equation(lambda p, s, g, d: {"h": s.inflation}, **hidden(0)),
            r"state\.inflation.*`lags`",
        ),
        (lambda: equation(lambda p, s, g, d: p.sigmaa), "parameter of mine 'sigmaa'.*'sigma'"),
        (
            lambda: equation(lambda p, s, g, d: {"other": 1}),
            "returns other, which it does not declare",
        ),
        (
            lambda: equation(lambda p, s, g, d: {"credit_spread": s.credit_spread}),
            "draws credit_spread and returns another value",
        ),
        (lambda: equation(**hidden(0)), "gives no value for h"),
        (lambda: equation(with_an_if), r"at `if state.credit_spread > 0.01:`.*pm\.math\.switch"),
        (lambda: equation(lambda p, s, g, d: 1 if p.sigma else 0), r"pm\.math\.switch"),
        (
            lambda: equation(lambda p, s, g, d: {} if g.regime == 0 else None, reads="regime"),
            "switch",
        ),
        (lambda: equation(lambda p, s, g, d: {} if 2 * p.sigma == 1 else None), "switch"),
        (lambda: equation(lambda p, s, g, d: {} if p.sigma != s.credit_spread else None), "switch"),
        (lambda: equation(lambda p, s, g, d: max(p.sigma, 0)), "max, min and math"),
        (lambda: equation(lambda p, s, g, d: math.exp(p.sigma)), "max, min and math"),
        (
            lambda: equation(
                lambda p, s, g, d: {"h": pt.concatenate([s.h, s.h])}, **hidden(np.ones(2))
            ),
            r"h changes shape in the step of mine, from \(2,\) to \(4,\)",
        ),
        (
            lambda: equation(lambda p, s, g, d: {"h": pm.Normal.dist()}, **hidden(0)),
            "was not drawn",
        ),
        (lambda: equation(lambda p, s, g, d: d("x", pm.Normal("x"))), "makes the PyMC variable x"),
        (lambda: equation(lambda p, s, g, d: d("x", 0.5)), "Give a name and a PyMC distribution"),
        (lambda: equation(lambda p, s, g, d: d("x", pm.Normal.dist())), "must return a dict"),
        (
            lambda: equation(lambda p, s, g, d: d("x", pm.Normal.dist(shape=2))),
            "more than one number",
        ),
        (lambda: equation(also_drawing("x", pm.Flat.dist())), "score and sample"),
        (lambda: equation(also_drawing("x", pm.Normal.dist())), "needs the column x"),
        (
            lambda: equation(also_drawing("cpi", pm.Normal.dist(), shock="equity")),
            "equity and mine both name a shock equity",
        ),
        (lambda: equation(writes="inflation"), "Two equations write inflation.*None"),
        (lambda: equation(name="equity"), "Two equations have the parameter equity_sigma"),
        (lambda: equation(writes=esg.Series("inflation")), "inflation is declared already"),
        (lambda: equation(writes=esg.Series("x", "category")), "cannot be a category"),
        (lambda: equation(writes="cpi"), "cannot write cpi"),
        (lambda: equation(writes=esg.Series("step")), "cannot be called step"),
        (lambda: equation(writes=esg.Series("x", "sprad")), "Did you mean 'spread'"),
        (lambda: equation(writes=esg.Series("x", "change")), "Only a change has columns"),
        (lambda: equation(parameters=lambda self: [SIGMA, SIGMA]), "different names"),
        (
            lambda: equation(parameters=lambda self: [esg.Parameter("a", pm.Normal.dist())]),
            "esg.Prior",
        ),
        (
            lambda: equation(
                parameters=lambda self: [esg.Parameter("sigma", SIGMA.prior, dims="k")]
            ),
            "dimension k, which has no labels",
        ),
        (lambda: equation(prepare_data=lambda self, h: {"x": h["baa"]}), "baa.*The history has"),
        (lambda: equation(prepare_data=lambda self, h: {"x": [1, 2]}), r"shape \(2,\)"),
        (
            lambda: equation(prepare_data=lambda self, h: {"cpi": 2 * h["cpi"]}),
            "replace the history's",
        ),
        (
            lambda: equation(prepare_data=lambda self, h: {"credit_spread": h.credit_spread / 2}),
            "replace the history's",
        ),
        (
            lambda: equation(prepare_data=lambda self, h: {"x": h["cpi"] - h["cpi"].mean()}),
            "prepares x from later periods",
        ),
        (
            lambda: equation(prepare_data=lambda self, h: {"x": h["cpi"].shift(-1)}),
            "prepares x from later periods",
        ),
        (
            lambda: equation(lambda p, s, g, d: {"h": RNG.normal()}, **hidden(0)),
            "other formulas each time",
        ),
        (lambda: equation(parameters=[SIGMA]), "must be a method that returns a list"),
        (lambda: equation(parameters=lambda self: None), "must be a method that returns a list"),
        (lambda: equation(initial_state=lambda self: {}), r"must take \(self, p, first\)"),
        (lambda: CreditSpread, r"Write CreditSpread\(\), with brackets"),
        (esg.Equation, "needs a method step"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(esg.InputError, match=message):
        esg.M1(extra=[make()]).describe_priors(HISTORY)


def test_a_cycle_is_named_and_a_lag_breaks_it():
    def pair(link):
        wages = equation(name="wages", writes="wage_inflation", reads="credit_spread")
        return [equation(**{link: "wage_inflation"}), wages]

    with pytest.raises(esg.InputError, match=r"mine reads wages reads mine.*`lags`"):
        esg.M1(extra=pair("reads"))
    assert [each.name for each in esg.M1(extra=pair("lags")).equations][-2:] == ["mine", "wages"]


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (HISTORY.drop(columns="credit_spread"), "credit needs the column credit_spread"),
        (HISTORY.assign(credit_spread=100 * HISTORY["credit_spread"]), "looks like percent"),
        (HISTORY.assign(credit_spread=HISTORY["credit_spread"] - 0.02), "must be positive"),
        (HISTORY.assign(credit_spread=np.nan), "where scenarios start"),
        (
            HISTORY.assign(credit_spread=HISTORY["credit_spread"][-30:]),
            "at least 60 periods.*has 30",
        ),
        (
            HISTORY.assign(credit_spread=HISTORY["credit_spread"][::-3]),
            "credit_spread has a value only every 3 months",
        ),
    ],
)
def test_data_that_it_cannot_use_are_refused(history, message):
    with pytest.raises(esg.InputError, match=message):
        esg.M1(extra=[CreditSpread()]).describe_priors(history)


def test_what_a_fit_could_not_store_is_refused():
    class Plain(CreditSpread):
        def __init__(self, floor):
            self.floor = floor

    @dataclass(frozen=True)
    class WithFields(CreditSpread):
        option: object

    for each, message in [
        (Plain(0.01), "sets floor, which a fit would not store"),
        (WithFields(np.log), "cannot be stored"),
        (WithFields([1, 2]), "Give a tuple"),
    ]:
        with pytest.raises(esg.InputError, match=message):
            esg.M1(extra=[each])
