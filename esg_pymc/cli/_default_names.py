"""A result under a default name is replaced only by a run on the same inputs.

A hidden record beside the result holds a hash of the inputs that made it, and the size and time of
each file that was written. The latter show whether something else has taken the name since.
"""

import hashlib
import json
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from .._support.errors import InputError
from .._support.files import is_clutter
from ._options import is_given

# These say how the work is done, and never change its result.
_NOT_INPUTS = {"quiet", "cores", "threads", "scheduler"}


def protect_other_results(context: typer.Context, out: Path) -> None:
    """Unless the user named `out`, refuse if it holds the result of other inputs.

    Writing under another name would be worse: the user's next command would read the old result.
    """
    if not is_given(context, "out"):
        context.with_resource(_alone(out))
        context.with_resource(_recorded(out, _inputs_hash(context)))


@contextmanager
def _alone(out: Path) -> Iterator[None]:
    """Two commands that run side by side would both find the name free."""
    from filelock import FileLock, Timeout

    lock = FileLock(out.with_name(f".{out.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another command is about to write {out}. Give --out another name."
        ) from None
    except (OSError, NotImplementedError):
        pass  # The disk has no locks.
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink()


@contextmanager
def _recorded(out: Path, inputs: str) -> Iterator[None]:
    record, before = out.with_name(f".{out.name}.inputs"), _written(out)
    if before and _read(record) != {"inputs": inputs, "written": before}:
        raise InputError(
            f"{out} exists, and this command did not make it from these inputs. Give --out another "
            f"name, or give --out {out} to replace it."
        )
    try:
        yield
    finally:
        if (after := _written(out)) != before:
            record.write_text(json.dumps({"inputs": inputs, "written": after}), "utf-8")


def _read(record: Path) -> object:
    try:
        return json.loads(record.read_bytes())
    except (OSError, ValueError):
        return None


def _written(out: Path) -> dict[str, list[int]]:
    return {file.as_posix(): [file.stat().st_size, file.stat().st_mtime_ns] for file in _files(out)}


def _files(path: Path) -> list[Path]:
    found = [path, *sorted(path.rglob("*"))]
    return [file for file in found if file.is_file() and not is_clutter(file)]


def _inputs_hash(context: typer.Context) -> str:
    """Of the command, what was typed after it, and the contents of the files that it reads."""
    typed = {
        name: value
        for name, value in context.params.items()
        if name not in _NOT_INPUTS and is_given(context, name)
    }
    modules = [
        sys.modules[name.removesuffix(".py")]
        for name in context.find_root().params["modules"] or ()
    ]
    digest = hashlib.sha256(
        json.dumps([context.info_name, typed], sort_keys=True, default=str).encode()
    )
    named = [typed[name] for name in sorted(typed)] + [module.__file__ for module in modules]
    for file in _named_files(named, Path()):
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
        # Assumptions may name the market's files.
        if file.suffix.lower() == ".toml":
            for inner in _named_files(_settings(file), file.parent):
                digest.update(inner.read_bytes())
    return digest.hexdigest()


def _named_files(value: object, folder: Path) -> Iterator[Path]:
    """The files and Zarr stores that any text in `value` names, alone or as ``ECONOMY=FILE``."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _named_files(item, folder)
    elif isinstance(value, str | Path):
        for text in (str(value), str(value).partition("=")[2]):
            # Text such as a long title is no possible path.
            with suppress(OSError, RuntimeError):
                path = folder / Path(text).expanduser()
                if path.is_file() or path.suffix == ".zarr":
                    yield from _files(path)


def _settings(file: Path) -> object:
    try:
        return tomllib.loads(file.read_text("utf-8-sig"))
    except ValueError:
        return None  # The command itself will say what is wrong with it.
