"""Reading and writing netCDF around the weak points of HDF5 and of xarray."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from .drafts import replacing
from .files import PathLike
from .interrupts import uninterrupted
from .stored import DATES


class Hdf5Output(io.FileIO):
    """A new file for HDF5, which crashes the process if it closes a file after a failed write.

    So it is told that every write succeeded, and `guarded` raises the failure.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Goes around every use of the file. An interrupt would also look like a failed write."""
        with uninterrupted():
            try:
                yield
            finally:
                if self._failure is not None:
                    raise self._failure from None

    def write(self, content: Any) -> int:
        whole = rest = memoryview(content).cast("B")
        with self._noting_failure():
            while rest:
                rest = rest[super().write(rest) :]
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        with self._noting_failure():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or OSError(error.errno, error.strerror)


def write_whole(data: xr.Dataset | xr.DataTree, path: PathLike, **options: Any) -> None:
    """Replace `path` with data that are in memory."""
    with replacing(path) as draft, Hdf5Output(draft) as output, output.guarded():
        data.to_netcdf(output, engine="h5netcdf", **options)


@contextmanager
def open_tree(source: Path) -> Iterator[xr.DataTree]:
    """The file that has this name now. By name, xarray would reuse a handle to an earlier one."""
    with (
        source.open("rb") as file,
        xr.open_datatree(file, engine="h5netcdf", phony_dims="sort", decode_times=DATES) as tree,
    ):
        yield tree
