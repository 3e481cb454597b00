"""The cache's files: a lock against other processes, and a checksum against damage."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Keep other processes from `path`, on file systems that have locks."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(f"{path}.lock"))
        yield


def sealed(content: bytes) -> bytes:
    """With a checksum, since damaged machine code crashes the process that loads it."""
    return hashlib.sha256(content).digest() + content


def unsealed(stored: bytes) -> bytes | None:
    """The content, or None if it is damaged."""
    return stored[32:] if sealed(stored[32:]) == stored else None
