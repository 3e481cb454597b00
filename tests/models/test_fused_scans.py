import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph.traversal import ancestors
from pytensor.scan.op import Scan

import esg_pymc as esg
from esg_pymc.models.symbolic.recursions import FusedScan, fused, scan_linear, scan_volatility
from tests.helpers import notes_ignored

CASES = {
    "ngarch": (scan_volatility, [[0.1, 0.2, 0.5, 0.8, 1.3], [0.3, 0.05, 0.9, -0.4, 0.6]]),
    "linear": (scan_linear, [[0.9, 2.0], [-0.3, 0.5]]),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("mode", ["NUMBA", "FAST_COMPILE"])
def test_the_kernel_has_the_scans_values_and_gradients(name, mode):
    definition, coefficients = CASES[name]
    rng = np.random.default_rng(1)
    values, weights = rng.standard_normal((2, 30)), rng.standard_normal((2, 31))

    def evaluate(operation, mode):
        inputs = [pt.dmatrix(), pt.dmatrix()]
        result = operation(*inputs)
        gradients = pt.grad((result * weights).sum(), inputs)
        function = pytensor.function(inputs, [result, *gradients], mode=mode)
        return function(values, np.array(coefficients))

    expected = evaluate(definition, "FAST_COMPILE")
    for ours, scans in zip(evaluate(fused(name), mode), expected, strict=True):
        assert ours == pytest.approx(scans, rel=1e-10, abs=1e-12)


def test_m4s_variances_are_defined_by_a_scan():
    with notes_ignored():
        model = esg.M4().build(esg.load_dataset("us_monthly"))
    operations = {x.owner.op for x in ancestors(model.observed_RVs) if x.owner}
    (operation,) = (op for op in operations if isinstance(op, FusedScan))
    assert any(isinstance(node.op, Scan) for node in operation.fgraph.toposort())
