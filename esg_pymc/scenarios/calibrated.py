"""What scenarios say of the calibration of their fit."""

import json
from typing import Any

from ..inference.record import Fit


def calibration_record(fit: Fit) -> dict[str, Any] | None:
    """For a set's attributes: the criteria, and each parameter's change."""
    if (calibration := fit.calibration) is None:
        return None
    changes = calibration.parameters["change"].to_dict()
    return {"criteria": list(calibration.settings["criteria"]), "changes": changes}


def calibration_notes(
    fit: Fit, parameter_uncertainty: bool, assumptions: dict[str, Any], start_hash: str
) -> list[str]:
    """Why the scenarios may fail the criteria that the fit was calibrated to."""
    if (calibration := fit.calibration) is None:
        return []
    then, notes = calibration.settings, list[str]()
    before, now = then["assumptions"], json.loads(json.dumps(assumptions))
    differences = [x for x in before | now if before.get(x) != now.get(x)]
    differences += ["history"] * (start_hash != then["start_data_hash"])
    differences += ["parameter uncertainty"] * (not parameter_uncertainty)
    if differences:
        notes.append(
            f"This run differs from the fit's calibration in its {', '.join(differences)}, so it "
            f"may fail {', '.join(then['criteria'])}. Validate it, or calibrate and simulate with "
            "the same assumptions, market and history."
        )
    if not calibration.met:
        notes.append("The fit's calibration did not meet all its criteria.")
    return notes
