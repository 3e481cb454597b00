"""The package declares what it imports, and notices when a library's internals change."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions, version
from pathlib import Path

import grimp
import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from scipy import stats
from scipy.special import cython_special

import esg_pymc as esg
from esg_pymc._support.cache import with_imports
from esg_pymc._support.kernel_cache import KernelCache
from esg_pymc.engine.backends import run_jobs
from esg_pymc.engine.compiled.shocks import run_with_shocks
from esg_pymc.engine.formulas import foreign
from esg_pymc.engine.formulas.expressions import Node, apply
from esg_pymc.engine.formulas.recurrence import Batch, Job, Recurrence

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = {canonicalize_name(x.name): x for x in map(Requirement, PROJECT["dependencies"])}
OPTIONAL = {"dask", "distributed", "zarr"}
# ArviZ is a bundle of these.
BUNDLED = {"arviz-stats", "arviz-base", "arviz-plots"}
CAPPED = ["llvmlite", "numba", "nutpie", "pymc", "pytensor"]


def absolute_imports():
    """Each as its dotted name in full."""
    for file in (ROOT / "esg_pymc").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_imported_library_is_declared():
    modules = {name.partition(".")[0] for name in absolute_imports()} - sys.stdlib_module_names
    sources = packages_distributions()
    libraries = {canonicalize_name(sources[name][0]) for name in modules}
    assert libraries - REQUIRED.keys() - OPTIONAL - BUNDLED == set()


@pytest.mark.parametrize("name", CAPPED)
def test_the_next_minor_release_is_not_installed_untested(name):
    current = Version(version(name))
    assert current in REQUIRED[name].specifier
    assert f"{current.major}.{current.minor + 1}" not in REQUIRED[name].specifier


def test_private_names_come_only_from_capped_libraries():
    assert {name.partition(".")[0] for name in absolute_imports() if "._" in name} <= {*CAPPED}


def test_compiled_code_runs_without_scipys_private_table(monkeypatch):
    monkeypatch.delattr(cython_special, "__pyx_capi__")
    monkeypatch.setattr(foreign, "scipy_address", foreign.scipy_address.__wrapped__)
    # A formula of this test's own, so that no code for it is loaded yet.
    x, outputs, one = Node(), np.empty((1, 1, 4)), np.zeros(1, int)
    recurrence = Recurrence.of([], {}, [x], [], [(0.0, apply("stdtr", 4.25, x))])
    points = np.array([-1.0, 0.5, 3.0])
    run_jobs(
        [Job(recurrence, np.zeros((1, 0)), points[:, None], list(outputs))], Batch(one, one, one)
    )
    assert outputs[0, 0, 1:] == pytest.approx(stats.t.cdf(points, 4.25))


def test_a_cache_key_covers_every_module_that_its_code_imports():
    graph = grimp.build_graph("esg_pymc", cache_dir=None)

    def file_of(module):
        path = ROOT.joinpath(*module.split("."))
        return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")

    for module in graph.modules:
        imported = set(map(file_of, graph.find_upstream_modules(module)))
        assert imported <= with_imports([file_of(module)]), module


def test_no_slower_route_has_taken_over_from_a_librarys_internals():
    # Most tests ignore the warning that a fallback gives, so they would pass after a bad upgrade.
    history = esg.load_dataset("us_annual").loc["1950":]
    fit = esg.fit(esg.Wilkie(series=["inflation"]), history, seed=1, progress=False)
    assert fit.idata["sample_stats"].attrs["inference_library"] == "nutpie"
    assert isinstance(run_with_shocks._cache, KernelCache)
    assert foreign._exported_address("stdtr", 2)
