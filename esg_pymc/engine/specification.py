"""Immutable specifications, and their form in JSON."""

import dataclasses
import json
from typing import Any, cast

import numpy as np

from .._support.arguments import decimal
from .._support.errors import InputError, unknown_name
from .priors import Priors

_CLASSES: dict[tuple[str, str], type["Specification"]] = {}


class Specification:
    """A frozen dataclass that can be stored by its class name and fields."""

    def __init_subclass__(cls) -> None:
        _CLASSES[cls.__module__, cls.__name__] = cls

    def _stored_fields(self) -> dict[str, Any]:
        fields = dataclasses.fields(cast(Any, self))
        return {field.name: getattr(self, field.name) for field in fields}

    def _set(self, **fields: Any) -> None:
        """Put fields into their standard form, during construction only."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _check_choice(self, field: str, *valid: str, or_none: bool = False) -> None:
        given = getattr(self, field)
        if given not in valid and not (or_none and given is None):
            raise unknown_name(field, given, valid)

    def _check_number(self, field: str, least: float, most: float) -> None:
        self._set(**{field: decimal(field, getattr(self, field), least, most)})


def is_built_in(specification: Specification | type[Specification]) -> bool:
    """Whether its class is the package's own, and not a user's."""
    return specification.__module__.startswith("esg_pymc.")


def to_json(specification: Specification) -> str:
    def encode(value: Any) -> Any:
        if isinstance(value, Priors):
            return value.to_settings()
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, Specification):
            raise InputError(
                f"{value!r} cannot be stored with a fit. The fields of an equation must be "
                "numbers, text, truth values, None, or tuples of those."
            )
        return {"class": type(value).__name__} | value._stored_fields()

    return json.dumps(specification, default=encode)


def to_plain(specification: Specification) -> dict[str, Any]:
    """The stored form as lists and dicts, to compare or to nest in other JSON."""
    return json.loads(to_json(specification))


def from_json(text: str) -> Any:
    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    def decode(fields: dict[str, Any]) -> Any:
        if "class" not in fields:
            return fields
        found = _stored_class(fields.pop("class"), fields.pop("module", None))
        try:
            return found(**{key: frozen(value) for key, value in fields.items()})
        except TypeError as error:
            raise InputError(
                f"The file's {found.__name__} does not fit the class of that name here ({error}). "
                "Define it as it was when the file was saved, or upgrade esg_pymc."
            ) from error

    return json.loads(text, object_hook=decode)


def users_classes() -> dict[str, type[Specification]]:
    """Those that are defined so far, by name."""
    return {name: each for (_, name), each in _CLASSES.items() if not is_built_in(each)}


def _stored_class(name: str, module: str | None) -> type[Specification]:
    """One that is defined already. A file never causes an import, so it can run no code."""
    named = [each for (_, other), each in _CLASSES.items() if other == name]
    # A user's class never stands in for one of ours, nor ours for theirs. Theirs may have moved.
    ours = [each for each in named if is_built_in(each) and module is None]
    theirs = [each for each in named if not is_built_in(each)]
    if len(found := ours or [x for x in theirs if x.__module__ == module] or theirs) == 1:
        return found[0]
    if module is None:
        remedy = "Import the module that defines it first, or upgrade esg_pymc."
    elif module == "__main__":
        remedy = "It came from a notebook or script. Run the code that defines it first."
    else:
        remedy = f"First run `import {module}`, or begin the command with `esg --import {module}`."
    raise InputError(f"The file uses the class {name}, which is not defined here. {remedy}")
