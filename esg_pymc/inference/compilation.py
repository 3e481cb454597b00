"""A part's PyMC model as a C function that gives its log density and gradient.

It is called as `native` describes. Its data come through the table, so one compilation serves
every history.
"""

import math
import warnings
from typing import Any

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from pymc.model.transform.conditioning import remove_value_transforms
from pymc.pytensorf import compile as compile_function
from pytensor.graph import graph_replace, rewrite_graph

from ..models.block import Observations
from ..models.part import Part
from ..models.symbolic.build import build_model
from .coordinates import Coordinates
from .native import DENSITY, pointer
from .rewrites import dividing_once, merged

# The sampler moves in `x`; the graph sees `centre + root @ x`. The statuses are nutpie's.
_TEMPLATE = """
def {name}(size, x_address, gradient_address, result_address, table_address):
    try:
        return evaluate_{name}(x_address, gradient_address, result_address, table_address)
    except Exception:
        return 1

@njit(error_model="numpy", no_cpython_wrapper=True)
def evaluate_{name}(x_address, gradient_address, result_address, table_address):
    table = carray(table_address, {table_size}, np.int64)
    {arrays}
    x, gradient = carray(x_address, {size}), carray(gradient_address, {size})
    point, by_point = np.empty({size}), np.empty({size})
    for i in range({size}):
        total = a0[i]
        for j in range({size}):
            total += a1[i, j] * x[j]
        point[i] = total
    address = point.ctypes.data
    {pieces}
    outputs = graph({arguments})
    {gradients}
    gradient[:] = 0
    for i in range({size}):
        for j in range({size}):
            gradient[j] += a1[i, j] * by_point[i]
    result_address[0] = outputs[0].item()
    for i in range({size}):
        # This also keeps `point` alive while the graph reads it by its address.
        if not np.isfinite(gradient[i] + point[i]):
            return 3
    return 0 if np.isfinite(result_address[0]) else 4
"""


def compile_density(part: Part, observations: Observations, name: str) -> Any:
    """Numba's compiled result. It reads centre, root, prior weight, then the block's arrays."""
    coordinates = Coordinates(part)
    # Fast maths rounds differently as code is inlined, so that a seed's draws would depend on
    # whether the code was just compiled or came from the cache.
    with pytensor.config.change_flags(numba__fastmath=False, floatX="float64"):
        graph = _compile_graph(coordinates, observations)
    arrays = [np.empty(0), np.empty((0, 0)), np.empty(()), *observations.arrays.values()]
    unpacking, at = [], 0
    for i, array in enumerate(arrays):
        sizes = "".join(f"table[{at + axis + 1}], " for axis in range(array.ndim))
        unpacking.append(f"a{i} = carray(pointer(table[{at}]), ({sizes}), np.{array.dtype})")
        at += 1 + array.ndim
    pieces, gradients, first = [], [], 0
    for i, shape in enumerate(coordinates.shapes.values(), start=1):
        pieces.append(f"p{i} = carray(pointer(address + {8 * first}), {shape}, np.float64)")
        for offset, index in enumerate(np.ndindex(shape)):
            gradients.append(f"by_point[{first + offset}] = outputs[{i}][{index}]")
        first += math.prod(shape)
    source = _TEMPLATE.format(
        name=name,
        size=coordinates.size,
        table_size=at,
        arrays="\n    ".join(unpacking),
        pieces="\n    ".join(pieces),
        arguments=", ".join(line.split(" = ")[0] for line in pieces + unpacking[2:]),
        gradients="\n    ".join(gradients),
    )
    # Numba imports a function's module when it loads the code, so name one that costs nothing.
    scope = {"__name__": "builtins", "np": np, "njit": numba.njit, "carray": numba.carray}
    scope |= {"pointer": pointer, "graph": graph}
    exec(source, scope)
    return _compile_callback(scope[name])


def _compile_callback(function: Any) -> Any:
    callback = CFunc(function, (DENSITY.args, DENSITY.return_type), {}, {})
    with global_compiler_lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Cannot cache compiled function", numba.NumbaWarning)
        compiled = callback._compile_uncached()
        compiled.library.get_pointer_to_function(
            compiled.fndesc.llvm_cfunc_wrapper_name
        )  # finalises
        return compiled


def _compile_graph(coordinates: Coordinates, observations: Observations) -> Any:
    """A Numba function from coordinates, prior weight and data to the density and its gradient."""
    built = build_model([(coordinates.part, observations)])
    model = remove_value_transforms(built)
    shared = {name: model[f"{name}_data"] for name in observations.arrays}
    data = {name: variable.type(name) for name, variable in shared.items()}
    pieces = {name: pt.tensor(name, shape=shape) for name, shape in coordinates.shapes.items()}
    values, log_slopes = coordinates.constrain(pieces, data, pt)

    # Likelihood alone, at weight 0, is what maximum likelihood needs.
    weight = pt.dscalar("prior_weight")
    terms = [term.sum() for term in model.logp(model.free_RVs + model.observed_RVs, sum=False)]
    free = len(model.free_RVs)
    log_prior = pt.add(*terms[:free], *[term.sum() for term in log_slopes])
    replacements = {model.rvs_to_values[model[name]]: value for name, value in values.items()}
    replacements |= {shared[name]: data[name] for name in shared}
    for dim, labels in coordinates.part.block.coords().items():
        replacements[model.dim_lengths[dim]] = pt.constant(len(labels), dtype="int64")
    for variable in model.observed_RVs:
        time = model.named_vars_to_dims[variable.name][-1]
        replacements[model.dim_lengths[time]] = data[variable.name].shape[-1]
    density = graph_replace(pt.add(weight * log_prior, *terms[free:]), replacements, strict=False)
    # The coordinates keep every parameter in range, so PyMC's checks would only cost time.
    density = rewrite_graph(
        merged(density), include=["local_remove_check_parameter", "canonicalize", "stabilize"]
    )
    gradients = pytensor.grad(merged(density), list(pieces.values()), disconnected_inputs="ignore")
    function = compile_function(
        [*pieces.values(), weight, *data.values()],
        [density, *gradients],
        mode=dividing_once(pytensor.compile.get_mode("NUMBA").including("local_remove_all_assert")),
        on_unused_input="ignore",
    )
    assert not function.get_shared(), "the density must read nothing but its block's arrays"
    return function.vm.jit_fn
