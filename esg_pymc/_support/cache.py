"""The cache of compiled code, shared safely between processes and releases.

Numba's own cache notices a change only in the file that defines a function, not in those it calls,
and writes beside the source. Here every entry is filed under a hash of all the source it was
compiled from, in the user's cache folder. Where that cannot be written, code compiles in memory.
"""

import functools
import hashlib
import inspect
import os
import pickle
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs

from .cache_files import exclusive, sealed, unsealed
from .drafts import replacing
from .errors import warn

# The package's modules import each other by relative names. Parsing them all would be slow.
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_folder(*parts: str) -> Path | None:
    """A writable folder of the cache, or None if there can be none."""
    root = os.environ.get("ESG_CACHE_DIR") or platformdirs.user_cache_dir("esg_pymc")
    folder = Path(root, *parts)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None


def source_hash(*files: Path) -> str:
    """A hash of these files and all that they import from the package.

    Take it on import, before an upgrade changes the files.
    """
    texts = sorted(_text(file) for file in with_imports(files))
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:20]


def folder_hash(folder: Path) -> str:
    """The `source_hash` of every module in a folder."""
    return source_hash(*folder.rglob("*.py"))


def with_imports(files: Iterable[Path]) -> set[Path]:
    """The files, and those of the package that they import at any depth."""
    found: set[Path] = set()
    waiting = set(files)
    while waiting:
        found |= waiting
        waiting = {imported for file in waiting for imported in _imports(file)} - found
    return found


@functools.cache
def _imports(file: Path) -> list[Path]:
    candidates = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_text(file)):
        source = file.parents[len(dots) - 1].joinpath(*module.split("."))
        if source.is_dir():
            # What comes from a folder is either one of its modules or a name in its __init__.
            candidates += [source / name for name in ["__init__", *re.findall(r"\w+", names)]]
        else:
            candidates.append(source)
    return [found for each in candidates if (found := each.with_suffix(".py")).is_file()]


@functools.cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


def cached[Value](kind: str, name: str, make: Callable[[], Value]) -> Value:
    """What `make` gives, from the cache if it is there and whole."""
    if (folder := cache_folder(kind)) is None:
        return make()
    file = folder / name
    # Held while making it, so that processes which start together make it once.
    with exclusive(file):
        with suppress(OSError):
            if (content := unsealed(file.read_bytes())) is not None:
                return pickle.loads(content)
        value = make()
        with suppress(OSError), replacing(file) as draft:
            draft.write_bytes(sealed(pickle.dumps(value)))
        return value


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function with Numba on first use. It runs without Python's lock, and is cached."""
    try:
        dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    except Exception:
        # No machine code can be loaded here. The engine finds that too, and says so.
        return function
    file = Path(inspect.getfile(function))
    folder = cache_folder("kernels", source_hash(file)) if file.is_file() else None
    if folder is not None and not numba.config.DISABLE_JIT:
        # Numba takes the folder from its settings at the moment a cache is made.
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            from .kernel_cache import KernelCache

            with suppress(RuntimeError):
                dispatcher._cache = KernelCache(function)
        except (ImportError, AttributeError, TypeError) as error:
            warn(
                f"This version of Numba cannot keep compiled code for esg_pymc ({error}), so each "
                "process compiles it anew. `pip check` shows which version to install."
            )
        finally:
            numba.config.CACHE_DIR = users_folder
    return dispatcher
