"""The package declares what it imports, and caps the libraries whose internals it uses."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions, version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = {canonicalize_name(x.name): x for x in map(Requirement, PROJECT["dependencies"])}
OPTIONAL = {"dask", "distributed", "zarr"}
# ArviZ is a bundle of these.
BUNDLED = {"arviz-stats", "arviz-base", "arviz-plots"}


def imported_modules():
    for file in (ROOT / "esg_pymc").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module


def test_every_imported_library_is_declared():
    modules = {name.partition(".")[0] for name in imported_modules()} - sys.stdlib_module_names
    sources = packages_distributions()
    libraries = {canonicalize_name(sources[name][0]) for name in modules}
    assert libraries - REQUIRED.keys() - OPTIONAL - BUNDLED == set()


@pytest.mark.parametrize("name", ["llvmlite", "numba", "nutpie", "pytensor"])
def test_the_next_minor_release_is_not_installed_untested(name):
    current = Version(version(name))
    assert current in REQUIRED[name].specifier
    assert f"{current.major}.{current.minor + 1}" not in REQUIRED[name].specifier
