"""The series that a user's step writes by a formula, and does not draw.

A fit reads each series from the history, and a simulation takes it from the step. So where the
series is tied to the step's draws, the formula must give the history.
"""

import numpy as np

from .._support.errors import InputError
from ..engine.equation import Equation, written
from ..engine.filtering.data import BlockData, ModelData, block_data_of, history_of
from ..engine.tracing.cache import compiled_step

# Published figures are rounded, so a formula may miss them by this share of a typical move.
_ROUNDING = 0.25


def check_formulas(equation: Equation, data: ModelData) -> None:
    """Refuse a step that would simulate one of its series otherwise than the fit reads it."""
    drawn = [each.name for each in compiled_step(equation).draws]
    block = block_data_of(equation, data)
    period = block.period
    for name in written(equation):
        if name in drawn or name not in data.table or not len(block.rows):
            continue
        feeds_draws = period.data.get((name, 1)) in period.sources(period.log_densities)
        if not period.needs_parameters(("formula", name)):
            sources = period.sources([period.results["formula", name]])
            follows_draws = any(period.data.get((x, 0)) in sources for x in drawn)
            # A column that never changes says only where scenarios start.
            if feeds_draws or (follows_draws and data.table[name].nunique() > 1):
                _check_agrees(block, equation, name)
        elif feeds_draws:
            raise InputError(
                f"{equation.name} works out {name} from its parameters, and its draws depend on "
                f"state.{name}. A fit would take that from the history, and a simulation from the "
                f"formula. Draw {name} itself, or keep it as a hidden state under another name."
            )


def _check_agrees(block: BlockData, equation: Equation, name: str) -> None:
    found = history_of(block, [("formula", name)])[0, 1:]
    given = block.values[name][block.rows]
    known = np.isfinite(given) & block.active[equation][block.rows]
    if known.sum() < 2:
        return
    found, given, dates = found[known], given[known], block.data.table.index[block.rows[known]]
    misses = np.abs(found - given)
    allowed = _ROUNDING * np.abs(np.diff(given)).mean() + 1e-9 * np.abs(given).max()
    if not misses.mean() <= allowed:
        worst = misses.argmax()
        raise InputError(
            f"The step of {equation.name} gives {name} as {found[worst]:.4g} in {dates[worst]}, "
            f"where the history has {given[worst]:.4g}. It would be fitted as one model and "
            f"simulated as another. Correct the formula, or leave {name} out of the history and "
            "of prepare_data, so that the step works it out."
        )
