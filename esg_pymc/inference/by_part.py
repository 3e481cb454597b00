"""The order in which a model's parts get their draws."""

from collections.abc import Callable

from .._support.progress import Report, silent
from ..models.economies.any_model import AnyModel, world_of
from ..models.economies.histories import checked_histories
from ..models.economies.link_scores import link_scores
from ..models.economies.parts import LINKS, Part
from ..models.economies.resolving import links_for, parts_for
from ..series.economy_names import about_economy, said_of
from .past_shocks import past_shocks
from .record import Record


def records_by_part(
    model: AnyModel,
    given: object,
    draw: Callable[[Part, str, Report], Record],
    report: Report = silent,
) -> tuple[dict[str, Record], tuple[str, ...]]:
    """Each from `draw`, which is given the part and its name; and notes on how they fit together.

    Each economy is fitted to its own history, then each currency, and then the links to their
    shocks. All that can be refused is refused before anything is sampled.
    """
    world = world_of(model)
    parts, notes = parts_for(world, checked_histories(world, given))
    links = links_for(world, parts)
    records: dict[str, Record] = {}

    def add(name: str, part: Part) -> None:
        def report_part(activity: str, share: float) -> None:
            report(said_of(name, activity), (len(records) + share) / (len(parts) + bool(links)))

        with about_economy(name):
            records[name] = draw(part, name, report_part)

    for name, part in parts.items():
        add(name, part)
    if links:
        add(LINKS, Part.of(links, link_scores(links, past_shocks(records))))
    report(f"{model.name}: fitted", 1)
    return records, tuple(notes)
