"""The papers' estimates: one TOML file for each set.

A file gives its `source`, the `model` with its `options`, the `estimates`, their `errors` where the
paper prints them, and any `assumed` values that it does not. It may name a bundled `history` to
start from. Where the paper fits several forms of an equation, `variants.<option>.<value>` holds the
estimates and errors of each.
"""

import tomllib
from pathlib import Path
from typing import Any

from ..._support.errors import InputError, unknown_name

_FOLDER = Path(__file__).parent


def published_names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def read_published(name: str, **chosen: str | bool) -> dict[str, Any]:
    """A set's file, with the `chosen` variants, or else its default ones, merged in.

    `ceilings` is an option of the model that leaves the estimates as they are.
    """
    if name not in published_names():
        raise unknown_name("published set", name, published_names())
    entry = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    variants = entry.pop("variants", {})
    if "ceilings" in chosen and entry["model"] != "graphical":
        entry["options"]["ceilings"] = chosen.pop("ceilings")
    for option in chosen.keys() - variants.keys():
        offered = f"It has variants of {', '.join(variants)}" if variants else "It has none"
        raise InputError(f"{name} has no variants of {option}. {offered}.")
    for option, forms in variants.items():
        form = entry["options"][option] = chosen.get(option, entry["options"][option])
        if form not in list(forms):
            raise unknown_name(f"{option} of {name}", form, forms)
        entry["estimates"] |= forms[form]["estimates"]
        entry["errors"] |= forms[form]["errors"]
    return entry
