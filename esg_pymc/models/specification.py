"""Immutable specifications, and their form in JSON."""

import dataclasses
import json
from typing import Any, ClassVar

from .._arguments import decimal
from .._errors import InputError, unknown_name
from .priors import Priors


class Specification:
    """A frozen dataclass that can be stored by its class name and fields."""

    _classes: ClassVar[dict[str, type["Specification"]]] = {}

    def __init_subclass__(cls) -> None:
        # A user's class must not take the place of one of ours in stored files.
        earlier = Specification._classes.get(cls.__name__)
        if earlier is None or not earlier.__module__.startswith("esg_pymc."):
            Specification._classes[cls.__name__] = cls

    def _set(self, **fields: Any) -> None:
        """Put fields into their standard form, during construction only."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _check_choice(self, field: str, *valid: str) -> None:
        if getattr(self, field) not in valid:
            raise unknown_name(field, getattr(self, field), valid)

    def _check_number(self, field: str, least: float, most: float) -> None:
        self._set(**{field: decimal(field, getattr(self, field), least, most)})


def later_field(default: Any) -> Any:
    """A field that earlier files lack. At its default it is not stored, so they still match."""
    return dataclasses.field(default=default, metadata={"later": True})


def to_json(specification: Specification) -> str:
    def encode(value: Any) -> dict[str, Any]:
        if isinstance(value, Priors):
            return value.to_settings()
        fields = {
            field.name: getattr(value, field.name)
            for field in dataclasses.fields(value)
            if not (field.metadata.get("later") and getattr(value, field.name) == field.default)
        }
        return {"class": type(value).__name__} | fields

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
        name = fields.pop("class")
        if name not in Specification._classes:
            raise InputError(
                f"The file uses the class {name}, which is not defined here. Import the module "
                "that defines it first, or upgrade esg_pymc."
            )
        return Specification._classes[name](**{key: frozen(v) for key, v in fields.items()})

    return json.loads(text, object_hook=decode)
