"""Each equation's compiled step, traced no more often than is safe."""

import copy
import functools
import hashlib
import re
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..._support.cache import cached, folder_hash
from ..equation import Equation
from ..specification import is_built_in
from .steps import Step

# Every step of ours is written in `models`, which imports all that traces it.
_SOURCE = folder_hash(Path(__file__).parents[2] / "models")
_users_steps: dict[Equation, Step] = {}


def compiled_step(equation: Equation) -> Step:
    """The step as compiled expressions.

    A user's step can depend on code that no key of ours would notice changing. So it is traced
    anew in each process and for each fit. Its machine code is filed by its formulas, as ours is.
    """
    if is_built_in(equation):
        return _built_in_step(equation)
    # In one expression, since another thread may forget it meanwhile.
    return _users_steps.get(equation) or _users_steps.setdefault(equation, _lowered(equation))


def forget_users_steps() -> None:
    _users_steps.clear()


def traced_once[Result](identity: Any, trace: Callable[[], Result]) -> Result:
    """What tracing our own source gives, from the cache if it can be, since that spares PyMC."""
    key = hashlib.sha256(repr((identity, _SOURCE, _libraries())).encode()).hexdigest()[:32]
    return cached("steps", key, trace)


@functools.lru_cache(1024)
def _built_in_step(equation: Equation) -> Step:
    form, names = _nameless(equation)
    if form != equation:
        placeholders = re.compile("|".join(names))
        return _built_in_step(form).renamed(
            lambda role, name: placeholders.sub(lambda found: names[found[0]], name)
        )
    return traced_once(equation, lambda: _lowered(equation))


def _nameless(equation: Equation) -> tuple[Equation, dict[str, str]]:
    """With a placeholder for each text in its naming fields, and the text of each placeholder."""
    form, keys = copy.copy(equation), dict[str, str]()

    def placeholder(value: Any) -> Any:
        if not isinstance(value, str):
            return value and tuple(map(placeholder, value))
        return keys.setdefault(value, f"<{len(keys)}>")

    form._set(**{field: placeholder(getattr(form, field)) for field in equation._naming_fields})
    return form, {key: text for text, key in keys.items()}


def _lowered(equation: Equation) -> Step:
    from .tracer import lowered

    return lowered(equation)


@functools.cache
def _libraries() -> list[str]:
    return [version(name) for name in ("numpy", "pymc", "pytensor", "scipy")]
