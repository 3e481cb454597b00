"""Compiled densities, kept as machine code so that a later process needs no PyMC to sample."""

import hashlib
import inspect
import pickle
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from .._cache import cache_folder, exclusive, sealed, source_hash, unsealed
from .._drafts import replacing
from ..models.block import Observations
from ..models.part import Part
from .coordinates import Coordinates

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")
_TOOLCHAIN = (
    source_hash(Path(__file__).with_name("compilation.py")),
    platform.python_version(),
    [version(name) for name in _LIBRARIES],
)
_loaded: dict[str, Any] = {}
# Kept alive, so that a class defined anew cannot take the id of the one it replaces.
_own_classes: set[type] = set()


def density_address(part: Part, observations: Observations) -> int:
    """The address of the part's compiled density; see `native` for how to call it."""
    key = _key(part, observations)
    if key not in _loaded:
        _loaded[key] = _load_or_compile(part, observations, key)
    compiled = _loaded[key]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)


def _load_or_compile(part: Part, observations: Observations, key: str) -> Any:
    def compiled() -> Any:
        from .compilation import compile_density

        return compile_density(part, observations, f"density_{key}")

    folder = cache_folder("densities")
    # A user's own block can depend on code that no key of ours would notice changing.
    if folder is None or not _is_ours(part):
        return compiled()
    file = folder / key
    # Held while compiling, so that processes which start together compile once.
    with exclusive(file):
        if (result := _read(file)) is None:
            result = compiled()
            if not result.library.has_dynamic_globals:
                with suppress(OSError), replacing(file) as draft:
                    draft.write_bytes(sealed(serialize.dumps(result._reduce())))
        return result


def _read(file: Path) -> Any:
    """The compiled result in `file`, or None if that is missing or damaged."""
    try:
        content = unsealed(file.read_bytes())
    except OSError:
        return None
    if content is None:
        return None
    with global_compiler_lock:
        cpu_target.target_context.refresh()
        return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(content))


def _key(part: Part, observations: Observations) -> str:
    """A hash of all that decides the machine code. The data's values and length do not."""
    classes = list(_classes(part.block))
    if _is_ours(part):
        files = {Path(inspect.getfile(each)) for each in classes}
        code: Any = sorted(map(source_hash, files))
    else:
        _own_classes.update(classes)
        code = [id(each) for each in classes]
    layout = [(name, x.dtype.str, x.shape[:-1], x.ndim) for name, x in observations.arrays.items()]
    processor = cpu_target.target_context.codegen().magic_tuple()
    identity = (
        part.block,
        part.priors,
        Coordinates(part).shapes,
        layout,
        code,
        processor,
        _TOOLCHAIN,
    )
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:32]


def _is_ours(part: Part) -> bool:
    return all(each.__module__.startswith("esg_pymc.") for each in _classes(part.block))


def _classes(value: Any) -> Iterator[type]:
    """The classes of a block and of the dataclasses among its fields."""
    if is_dataclass(value):
        yield type(value)
        value = tuple(getattr(value, field.name) for field in fields(value))
    if isinstance(value, tuple):
        for item in value:
            yield from _classes(item)
