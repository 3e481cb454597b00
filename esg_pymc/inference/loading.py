"""From a fit's file to the fit, of one economy or several."""

from typing import Any

from .._files import PathLike
from .calibration import from_record
from .draws import Imported
from .economies.record import EconomiesFit
from .record import Fit, with_moves
from .storage import FITTED, read_fit


def load_fit(path: PathLike) -> Fit:
    """Open a fit written by `Fit.save`, in this release or any earlier one.

    Examples
    --------
    >>> fit.save("m6.nc")
    >>> esg.load_fit("m6.nc").model.name
    'M6'
    """
    stored = read_fit(path)
    if "parts" not in stored:
        return _restored(stored)
    parts = {name: _restored(each) for name, each in stored["parts"].items()}
    calibration = from_record(stored.get("calibration"))
    return EconomiesFit._of_parts(
        stored["model"], parts, stored["seed"], stored["notes"], calibration
    )


def _restored(stored: dict[str, Any]) -> Fit:
    if imported := stored.pop("imported"):
        posterior, names = stored["posterior"], imported["variables"]
        stored["posterior"] = posterior[
            ["chain", "draw", *(x for x in posterior if x not in names)]
        ]
        stored["imported"] = Imported(posterior[names], imported["is_own_posterior"])
    moves, calibration, fitted = (stored.pop(x) for x in ("moves", "calibration", FITTED))
    fit = Fit(**stored) if moves is None else Fit(**stored | {"posterior": fitted})
    if moves is not None:
        fit = with_moves(fit, {"": moves}, from_record(calibration))
    return fit
