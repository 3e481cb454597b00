"""The compiled loops, against NumPy, SciPy and PyTensor."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import signal

from esg_pymc.engine.backends import density_of, run_jobs
from esg_pymc.engine.formulas.derivatives import gradient
from esg_pymc.engine.formulas.expressions import Node, Program, apply, inputs, where
from esg_pymc.engine.formulas.foreign import Foreign
from esg_pymc.engine.formulas.likelihood import Likelihood, Posterior
from esg_pymc.engine.formulas.lowering import lower
from esg_pymc.engine.formulas.recurrence import TOTAL, Batch, Job, Recurrence

RNG = np.random.default_rng(1)


@pytest.fixture(autouse=True, params=["1", "0"], ids=["compiled", "interpreted"])
def backend(request, monkeypatch):
    monkeypatch.setenv("ESG_MACHINE_CODE", request.param)


def in_lanes(given, outputs, arguments):
    """The outputs (output, row) for each row of arguments."""
    found, rows = np.empty((len(outputs), len(arguments), 1)), np.arange(len(arguments))
    recurrence = Recurrence.of(given, {}, [], [], [(x, 0.0) for x in outputs])
    run_jobs([Job(recurrence, arguments, np.empty((0, 0)), list(found))], Batch(rows, rows, rows))
    return found[..., 0]


@pytest.mark.parametrize("name", ["exp", "log", "log1p"])
def test_the_elementary_functions_are_numpys_over_their_whole_range(name):
    sizes = np.concatenate([10 ** RNG.uniform(-320, 308, 20_000), RNG.uniform(0, 750, 20_000)])
    ends = [0, 1, np.inf, np.nan, 5e-324, 709.78, 709.79, 745.13, 745.14]
    x = np.concatenate([sizes, 1 + RNG.normal(0, 1e-3, 1000), RNG.random(20_000), ends])
    x = np.concatenate([x, -x])
    (found,) = in_lanes([node := Node()], [apply(name, node)], x[:, None])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found, getattr(np, name)(x), rtol=7e-16, atol=1e-323)


def test_a_linear_recursion_is_scipys_filter_at_any_number_of_paths():
    decay, first, level, value = inputs(4)
    new = decay * level + value
    recurrence = Recurrence.of(
        [decay, first],
        {level: (first, new)},
        [value],
        [],
        [(first, new), (0.0, new)],
        ["value", TOTAL],
    )
    data, arguments = RNG.standard_normal(24), RNG.uniform(-1, 1, (11, 2))
    levels, totals = np.zeros((2, 12, 7))
    rows = np.arange(11)
    run_jobs(
        [Job(recurrence, arguments, data[:, None], [levels, totals])],
        Batch(rows, rows, rows[::-1], 4),
    )
    for row, (a, start) in zip(rows[::-1], arguments, strict=True):
        expected = signal.lfilter([1], [1, -a], data, zi=[a * start])[0]
        assert levels[row] == pytest.approx([start, *expected[3::4]])
        assert totals[row, 1:] == pytest.approx(expected.reshape(6, 4).sum(axis=1))
    assert not levels[11].any()


@pytest.mark.parametrize("length", [1, 2, 4, 7, 30])
def test_coupled_states_have_the_gradient_of_finite_differences(length):
    def step(a, b, u, v, y, xp):
        return (
            -xp("log", 1 + v * v) * (y - a * u) ** 2,
            b * u + xp("exp", -v) * y,
            a * v + u * y / 9,
        )

    def by_hand(point):
        (a, b), total = point, 0.0
        u, v = a * b, 0.5
        for y in data:
            term, u, v = step(a, b, u, v, y, lambda name, x: getattr(np, name)(x))
            total += term
        return total - point @ point

    data = RNG.standard_normal(length)
    a, b, u, v, y = inputs(5)
    term, next_u, next_v = step(a, b, u, v, y, apply)
    likelihood = Likelihood.of([a, b], [], {u: (a * b, next_u), v: (0.5, next_v)}, [y], term)
    prior = Program.with_numbers_as_inputs([a, b], [-(a * a + b * b), a, b])
    centre, scale = np.array([0.3, -0.6]), np.array([[0.5, 0.1], [-0.2, 0.4]])
    density = density_of(Posterior(*prior, likelihood, np.empty(0), data[None], centre, scale))
    x, moves = np.array([0.2, 0.1]), 1e-6 * np.eye(2)
    value, slopes = density.with_gradient(x)
    assert value == pytest.approx(by_hand(centre + scale @ x), rel=1e-12)
    ends = [[by_hand(centre + scale @ (x + sign * h)) for h in moves] for sign in (1, -1)]
    assert slopes == pytest.approx(np.subtract(*ends) / 2e-6, rel=1e-6)


def test_a_branch_that_is_not_taken_leaves_the_gradient_finite():
    x = Node()
    (slope,) = gradient([(where(apply("less", 0, x), apply("sqrt", 2 * x), x), 1.0)], [x])
    assert in_lanes([x], [slope], np.array([[-1.0], [2.0]]))[0] == pytest.approx([1, 0.5])


FORMULAS = {
    "arithmetic": lambda a, b: (a**b + a**-2 - b**0.5) / abs(a - 1) + pt.maximum(a, b) * pt.sign(b),
    "logic": lambda a, b: pt.switch((a > b) | ~(b <= 0.5) & pt.neq(a, 2), pt.clip(a, 0.3, 0.6), -b),
    "logistic": lambda a, b: pt.sigmoid(-a) * pt.softplus(b) + pt.log1mexp(-a) + pt.expm1(b),
    "system": lambda a, b: pt.tanh(a) * pt.arctan2(a, b) + pt.sin(b) + pt.log10(a),
    "special": lambda a, b: pt.gammaln(a) + pt.erf(b) + pt.erfinv(a) + pt.gammainc(2.5, b),
    "rounding": lambda a, b: pt.floor(9 * a) * b + (7 * a) % b + (9 * b).astype("int64"),
    "arrays": lambda a, b: (
        (pt.outer(v := pt.stack([a, b, a * b]), v) @ v[::-1]).reshape((3, 1)).max()
    ),
    "an index": lambda a, b: pt.stack([a, b, a * b])[(3 * a).astype("int64")],
    "foreign": lambda a, b: (
        pt.linalg.det(pt.stack([[a, b], [b * b, 2.0]])) + pt.psi(a) + pt.sort(pt.stack([a, b]))[0]
    ),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_lowered_graph_has_pytensors_values_and_gradients(name):
    variables, given = pt.dscalars("a", "b"), inputs(2)
    graph = FORMULAS[name](*variables)
    function = pytensor.function(
        variables, [graph, *pt.grad(graph, variables)], mode="FAST_COMPILE"
    )
    value = lower([graph], dict(zip(variables, given, strict=True)))[0].item()
    outputs, points = [value, *gradient([(value, 1.0)], given)], RNG.uniform(0.05, 0.95, (20, 2))
    expected = np.array([function(*each) for each in points]).T
    assert in_lanes(given, outputs, points) == pytest.approx(expected, rel=1e-10)
    instructions = Program.of(given, [value]).instructions
    assert any(isinstance(each[0], Foreign) for each in instructions) == (name == "foreign")
