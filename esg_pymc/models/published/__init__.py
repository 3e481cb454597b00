"""The papers' estimates: one TOML file for each set.

A file gives its `source`, the `model` with its `options`, the `estimates`, their `errors` where the
paper prints them, and any `assumed` values that it does not. It may name a bundled `history` to
start from, and `notes` that users are warned of.
"""

import tomllib
from pathlib import Path
from typing import Any

from ..._errors import unknown_name

_FOLDER = Path(__file__).parent


def published_names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def read_published(name: str) -> dict[str, Any]:
    if name not in published_names():
        raise unknown_name("published set", name, published_names())
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
