"""Numba's cache, made safe to share. This uses Numba's internals."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.caching import FunctionCache, IndexDataCacheFile

from .cache_files import exclusive, sealed, unsealed


class _SealedFiles(IndexDataCacheFile):
    """Each entry holds its own key, so that a damaged index cannot lead to another's code."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, sealed(serialize.dumps((key, data))))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        if stored is None or (content := unsealed(stored)) is None:
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


class KernelCache(FunctionCache):
    """Numba's cache, with a lock around its two-file update and no trust in damaged entries."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source_stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(
            self.cache_path, f"{self._impl.filename_base}.sealed", source_stamp
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        with exclusive(Path(self.cache_path)):
            try:
                return super().load_overload(signature, context)
            except Exception:
                with suppress(OSError):
                    self.flush()
                return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with exclusive(Path(self.cache_path)), suppress(OSError):
            super().save_overload(signature, compiled)
