"""The paths that users give, the text in their files, and text for their spreadsheets."""

import os
from pathlib import Path

from .errors import InputError

type PathLike = str | os.PathLike[str]

# A table of numbers has too few letters to tell more code pages apart.
_ENCODINGS = [
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "shift_jis"),
]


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


def is_clutter(entry: Path) -> bool:
    """Whether a file manager made it, on being shown the folder."""
    names = (".ds_store", "thumbs.db", "desktop.ini", ".directory", ".localized")
    return entry.is_file() and (entry.name.lower() in names or entry.name.startswith("._"))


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


def decoded(raw: bytes, name: PathLike, encoding: str | None = None) -> str:
    """The text of a user's file."""
    import chardet

    if not encoding:
        found = chardet.detect(raw, include_encodings=_ENCODINGS, max_bytes=len(raw) + 1)
        encoding = found["encoding"]
    if not encoding:
        raise InputError(f"{name} is not text. Save it again as UTF-8.")
    try:
        return raw.decode(encoding)
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as cp1250.") from error
    except UnicodeError as error:
        raise InputError(f"{name} is not valid {encoding} text. Save it again as UTF-8.") from error
