"""The files that this process reads lazily, whose readers must at times be closed."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol


@dataclass(frozen=True)
class Edition:
    """What tells a file from another that later takes its name."""

    path: Path
    inode: int | None
    size_and_time: tuple[int, int] | None

    @classmethod
    def of(cls, path: Path) -> "Edition":
        try:
            status = path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return cls(path, None, None)
        return cls(path, status.st_ino, (status.st_size, status.st_mtime_ns))

    def is_gone(self) -> bool:
        return self.of(self.path) != self

    def is_overwritten(self) -> bool:
        """Whether its bytes have changed. An open file that only lost its name can be read on."""
        now = self.of(self.path)
        return now.inode == self.inode and now != self


class _Reader(Protocol):
    def close(self) -> None: ...


_readers: "weakref.WeakKeyDictionary[_Reader, Edition]" = weakref.WeakKeyDictionary()


def register_reader(reader: _Reader, edition: Edition) -> None:
    _readers[reader] = edition


def close_readers(where: Callable[[Edition], bool]) -> None:
    for reader, edition in list(_readers.items()):
        if where(edition):
            reader.close()
