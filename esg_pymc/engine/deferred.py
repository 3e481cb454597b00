"""PyMC and PyTensor, imported on first use. A model whose steps are in the cache needs neither."""

import importlib
from typing import Any


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module(self._module), name)


pm: Any = _Deferred("pymc")
pt: Any = _Deferred("pytensor.tensor")
