import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph import graph_replace
from pytensor.graph.traversal import applys_between

from esg_pymc.inference.rewrites import dividing_once, merged


def test_copies_of_a_graph_become_one():
    x, y = pt.dscalar("x"), pt.dscalar("y")
    chain = pt.sinh(x)
    for _ in range(5):
        chain = pt.exp(chain**2) + chain
    copies = pt.add(*(graph_replace(chain, {x: y}) for _ in range(3)))
    assert len(list(applys_between([y], [merged(copies)]))) == 1 + 5 * 3 + 1


def test_quotients_keep_their_values_and_share_their_divisions():
    a, b, count = pt.dvector("a"), pt.dvector("b"), pt.lvector("count")
    mode = dividing_once(pytensor.compile.Mode("py", "fast_run").excluding("fusion", "inplace"))
    with pytensor.config.change_flags(cxx=""):
        outputs = [a / b**2, pt.exp(a) / (a * b), 3 / (a**2 * b), b / (count * count)]
        function = pytensor.function([a, b, count], outputs, mode=mode)
    x, y, n = np.array([0.5, -3.0]), np.array([2e-4, 7.0]), np.array([3, 4])
    expected = [x / y**2, np.exp(x) / (x * y), 3 / (x**2 * y), y / n**2]
    assert np.array(function(x, y, n)) == pytest.approx(np.array(expected), rel=1e-14)
    operations = [node.op for node in function.maker.fgraph.apply_nodes]
    assert (operations.count(pt.true_div), operations.count(pt.reciprocal)) == (0, 3)
