"""A Zarr store for a write that may fail. Importing this needs Zarr."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from zarr.storage import LocalStore


class _DeferringStore(LocalStore):
    failure: OSError | None = None

    async def set(self, key: str, value: Any) -> None:
        try:
            await super().set(key, value)
        except OSError as error:
            self.failure = self.failure or error


@contextmanager
def draft_store(path: Path) -> Iterator[LocalStore]:
    """A store that reports a failed block only once every other block has been tried.

    Zarr writes blocks side by side. It reports the first that fails and lets the others run on,
    and they would bring back a draft that had just been removed.
    """
    store = _DeferringStore(path)
    try:
        yield store
    finally:
        if store.failure:
            raise store.failure
