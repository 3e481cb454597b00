"""The optional libraries, and how to get them."""

import importlib.util

from .errors import InputError

# For each extra: the modules that it brings, and what to install.
_EXTRAS = {
    "zarr": (("zarr",), "'zarr>=3'"),
    "dask": (("dask", "distributed"), "'dask[array,distributed]' 'zarr>=3'"),
}


def require_extra(name: str) -> None:
    modules, packages = _EXTRAS[name]
    if any(importlib.util.find_spec(module) is None for module in modules):
        raise InputError(
            f"This needs {name.capitalize()}. Run pip install {packages}, or, in the folder of "
            f"esg_pymc's source, pip install '.[{name}]'."
        )
