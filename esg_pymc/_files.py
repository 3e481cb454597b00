"""Safe writing, and the reading of settings files."""

import os
import shutil
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

from ._errors import InputError

type PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, *, folder: bool = False) -> Path:
    """Refuse a destination that cannot be written, before long work is spent on it."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: create the folder {target.parent} first.")
    if target.is_dir() and not folder:
        raise InputError(f"Cannot write {target}: it is a folder. Give a file name.")
    if target.is_file() and folder:
        raise InputError(f"Cannot write the folder {target}: a file has that name. Give another.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: its folder is read-only. Choose another.")
    return target


def check_csv(path: PathLike) -> Path:
    """As `check_writable`, for a table whose name must say how it is written."""
    target = check_writable(path)
    if target.suffix.lower() != ".csv":
        raise InputError(f"The table is written as CSV. Give a name such as {target.stem}.csv.")
    return target


@contextmanager
def replacing(path: PathLike, *, folder: bool = False) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` only if the block finishes.

    With ``folder=True`` the whole of an earlier folder is replaced, so the caller must first make
    sure that it holds nothing of the user's.
    """
    target = check_writable(path, folder=folder).resolve()
    draft = target.with_name(f".{target.stem}.{uuid.uuid4().hex[:8]}.part{target.suffix}")
    try:
        yield draft
        if folder and target.exists():
            earlier = target.rename(draft.with_name(f"{draft.name}.old"))
            try:
                draft.rename(target)
            except BaseException:
                earlier.rename(target)
                raise
            shutil.rmtree(earlier)
        else:
            draft.replace(target)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        draft.unlink(missing_ok=True)


def inert(text: str) -> str:
    """`text` for a CSV cell, with an apostrophe before what a spreadsheet would evaluate."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text


def existing_file(path: PathLike, kind: str) -> Path:
    """`path`, or an error if there is no such file."""
    source = Path(path).expanduser()
    if not source.is_file():
        cause = "is a folder, not a file" if source.is_dir() else "does not exist"
        raise InputError(f"The {kind} {source} {cause}. Check the path.")
    return source


def read_settings(path: PathLike, kind: str) -> dict[str, Any]:
    """A TOML settings file, less its optional ``format_version``, which must be 1."""
    source = existing_file(path, f"{kind} file")
    raw = source.read_bytes()
    try:
        utf16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        settings = tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{source} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}. Correct that line.") from error
    if not raw.strip():
        raise InputError(f"{source} is empty. Write the {kind} in it, or leave the option out.")
    check_version(source, settings.pop("format_version", 1), 1)
    return settings


def check_version(source: PathLike, version: Any, newest: int) -> int:
    if not isinstance(version, Integral) or int(version) < 1:
        raise InputError(f"{source} has the format_version {version!r}. It must be a number: 1.")
    if int(version) > newest:
        raise InputError(
            f"{source} has format version {version}, and this release reads up to {newest}. "
            "Upgrade esg_pymc."
        )
    return int(version)
