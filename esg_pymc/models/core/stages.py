"""Cutting a model's equations into stages, each of which is compiled and run alone.

A further series has a stage of its own. So the rest of the model runs the very same machine code
with it and without it, and series of one form share theirs.
"""

from collections.abc import Sequence

from .equation import Equation, inputs_of, outputs_of
from .indices import Index


def in_stages(equations: Sequence[Equation]) -> list[list[Equation]]:
    """Each stage reads only itself and earlier ones. The first holds all that name no stage."""
    stages: dict[str, list[Equation]] = {"": []}
    stages |= {each.stage: [] for each in equations if each.stage == each.name}
    homes = {name: each.stage for each in equations for name in outputs_of(each)}
    for each in equations:
        later = [homes[name] for name in inputs_of(each) if homes.get(name)]
        if later and not each.stage and not isinstance(each, Index):
            # It may feed back into the first stage.
            return [list(equations)]
        stages[each.stage or next(iter(later), "")].append(each)
    return list(stages.values())
