"""Settings, given as a TOML file or as a dict of the same shape, and format versions."""

import re
import tomllib
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from .errors import InputError
from .files import PathLike, decoded, existing_file

# Text that is pasted from a web page or a word processor holds spaces that TOML does not know.
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")


def read_settings(path: PathLike, kind: str) -> dict[str, Any]:
    """A TOML settings file, less its optional ``format_version``."""
    source = existing_file(path, f"{kind} file")
    text = decoded(source.read_bytes(), source)
    try:
        settings = _parse(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}. Correct that line.") from error
    if not text.strip():
        raise InputError(f"{source} is empty. Write the {kind} in it, or leave the option out.")
    return without_version(settings, source)


def without_version(settings: Mapping[str, Any], source: PathLike) -> dict[str, Any]:
    """`settings` less their optional ``format_version``, which must be 1."""
    rest = dict(settings)
    check_version(source, rest.pop("format_version", 1), 1)
    return rest


def check_version(source: PathLike, version: Any, newest: int) -> int:
    if not isinstance(version, Integral) or int(version) < 1:
        raise InputError(f"{source} has the format_version {version!r}. It must be a number: 1.")
    if int(version) > newest:
        raise InputError(
            f"{source} has format version {version}, and this release reads up to {newest}. "
            "Upgrade esg_pymc."
        )
    return int(version)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_ODD_SPACES.sub(" ", _INVISIBLE.sub("", text)))
