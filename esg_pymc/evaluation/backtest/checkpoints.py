"""Finished windows on disk, so that a killed backtest resumes."""

import functools
import hashlib
import warnings
import zipfile
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._support.cache import folder_hash
from ..._support.drafts import replacing
from ..._support.errors import EsgWarning
from ..._support.files import PathLike, check_writable
from ...engine.equation import by_users
from ...engine.specification import to_json
from ...engine.tracing.cache import compiled_step
from ...models.economies.any_model import AnyModel, world_of
from ...models.model import Model
from .design import Design
from .forecasts import FAILED, Forecasts


@dataclass(frozen=True)
class Checkpoints:
    """Each file is named by a hash of the model, history, settings and code that made it."""

    folder: Path | None
    design: Design
    _users_code: dict[AnyModel, list[Any]] = field(default_factory=dict)

    @classmethod
    def at(cls, folder: PathLike | None, design: Design) -> "Checkpoints":
        if folder is not None:
            folder = check_writable(folder, folder=True)
            folder.mkdir(exist_ok=True)
        return cls(folder, design)

    def read(self, model: AnyModel, window: range) -> Forecasts | None:
        if self.folder is None:
            return None
        try:
            with self._file(model, window).open("rb") as file, np.load(file) as stored:
                fields = {name: stored[name] for name in stored.files}
            return Forecasts(
                status=str(fields.pop("status")), note=str(fields.pop("note")), **fields
            )
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            return None

    def write(self, model: AnyModel, window: range, forecasts: Forecasts) -> None:
        if self.folder is not None and forecasts.status != FAILED:
            with replacing(self._file(model, window)) as draft:
                np.savez(draft, **asdict(forecasts))

    def _file(self, model: AnyModel, window: range) -> Path:
        assert self.folder is not None
        design = self.design
        if model not in self._users_code:
            own = world_of(model).economies
            histories = design.split(design.history)
            self._users_code[model] = [_users_code(own[x], histories[x]) for x in own]
        identity = (
            to_json(model),
            pd.util.hash_pandas_object(design.history).tolist(),
            list(design.history),
            list(design.observed),
            (
                window,
                design.horizons,
                design.length,
                design.hindsight,
                design.paths,
                design.averages,
            ),
            replace(design.settings, cores=0),
            _code_hash(),
            self._users_code[model],
        )
        digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
        return self.folder / f"{model.name}-{design.history.index[window[0]]}-{digest}.npz"


def _users_code(model: Model, history: pd.DataFrame) -> list[Any]:
    """What a user's equations now do, whose source may have changed under the same name."""
    if not (theirs := by_users(model.equations)):
        return []
    with warnings.catch_warnings(action="ignore", category=EsgWarning):
        resolved, data = model.resolved(history)
    steps = [compiled_step(each).function.digest for each in theirs]
    return [to_json(resolved), steps, [x.tobytes() for x in data.values.values()]]


@functools.cache
def _code_hash() -> str:
    package = Path(__file__).parents[2]
    folders = ("dynamics", "series", "history", "compiled", "models", "inference", "scenarios")
    return "".join(folder_hash(package / name) for name in (*folders, "evaluation"))
