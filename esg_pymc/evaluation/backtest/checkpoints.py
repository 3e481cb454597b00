"""Finished windows on disk, so that a killed backtest resumes."""

import functools
import hashlib
import zipfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..._drafts import replacing
from ..._files import PathLike, check_writable
from ...models.model import Model
from ...models.specification import to_json
from .design import Design
from .forecasts import FAILED, Forecasts


@dataclass(frozen=True)
class Checkpoints:
    """Each file is named by a hash of the model, history, settings and code that made it."""

    folder: Path | None
    design: Design

    @classmethod
    def at(cls, folder: PathLike | None, design: Design) -> "Checkpoints":
        if folder is not None:
            folder = check_writable(folder, folder=True)
            folder.mkdir(exist_ok=True)
        return cls(folder, design)

    def read(self, model: Model, window: range) -> Forecasts | None:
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

    def write(self, model: Model, window: range, forecasts: Forecasts) -> None:
        if self.folder is not None and forecasts.status != FAILED:
            with replacing(self._file(model, window)) as draft:
                np.savez(draft, **asdict(forecasts))

    def _file(self, model: Model, window: range) -> Path:
        assert self.folder is not None
        design = self.design
        identity = (
            to_json(model),
            pd.util.hash_pandas_object(design.history).tolist(),
            list(design.history),
            list(design.observed),
            (window, design.horizons, design.length, design.hindsight, design.paths),
            replace(design.settings, cores=0),
            _code_hash(),
        )
        digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
        return self.folder / f"{model.name}-{design.history.index[window[0]]}-{digest}.npz"


@functools.cache
def _code_hash() -> str:
    package = Path(__file__).parents[2]
    folders = ("dynamics", "history", "models", "inference", "scenarios", "evaluation")
    files = sorted(file for folder in folders for file in (package / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
