"""What stored fits, scenarios and backtests share: their stamp, and how they are opened."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import xarray as xr

from .errors import InputError
from .files import PathLike
from .settings import check_version
from .version import __version__

# Seconds, because nanosecond dates end in 2262.
DATES = xr.coders.CFDatetimeCoder(time_unit="s")


def stamp(kind: str, version: int) -> dict[str, str | int]:
    """The attributes that mark a stored result."""
    return {"format": f"esg_pymc.{kind}", "format_version": version, "version": __version__}


def check_stamp(attrs: Mapping[Any, Any], source: PathLike, kind: str, newest: int) -> int:
    """The format version of a stored result, or an error if this release cannot read it."""
    found = str(attrs.get("format", ""))
    if found != f"esg_pymc.{kind}":
        ours = found.startswith("esg_pymc.")
        holds = f"a {found.removeprefix('esg_pymc.')} file" if ours else "not an esg_pymc file"
        raise InputError(f"{source} is {holds}. Give a {kind} file written by esg_pymc.")
    return check_version(source, attrs.get("format_version"), newest)


def damaged(source: PathLike, kind: str, cause: object) -> InputError:
    return InputError(
        f"{source} is damaged, or is not a {kind} file ({cause}). Restore it from a copy, or "
        "make it again."
    )


@contextmanager
def reading(source: PathLike, kind: str) -> Iterator[None]:
    """Turn the many kinds of exception through which HDF5 and Zarr report damage into one."""
    try:
        yield
    except (InputError, PermissionError, MemoryError):
        raise
    except Exception as error:
        raise damaged(source, kind, error) from error
