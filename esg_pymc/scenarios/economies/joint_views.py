"""Views on currencies, and on how economies move together. They move those parts of the fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError, about
from ...inference.economies.record import LINKS, EconomiesFit, currency_part, parts_of
from ...inference.moves import Moves
from ...inference.record import record_of
from ...models.core.variables import Variable, with_indices
from ...models.economies.currency import RATE, RETURN
from ...models.economies.links import link_name
from ..views.mean_paths import Course
from ..views.moments import Moment
from ..views.series import ViewedSeries, find_viewed
from .assumptions import EconomiesAssumptions


@dataclass(frozen=True)
class JointView:
    """It is met by moving one `parameter` of one `part`."""

    moment: Moment
    part: str
    parameter: str


def joint_views(fit: EconomiesFit, assumptions: EconomiesAssumptions) -> list[JointView]:
    found: list[JointView] = []
    for economy in fit.economies:
        with about(economy):
            for view in _views_of(fit, economy, assumptions):
                names = " and ".join(view.moment.series)
                if view.parameter not in record_of(parts_of(fit)[view.part]).posterior:
                    raise InputError(
                        f"The view on {names} works through {view.parameter}, which this fit does "
                        "not estimate. Remove the view."
                    )
                if any((x.part, x.parameter) == (view.part, view.parameter) for x in found):
                    raise InputError(
                        f"The view on {names} needs {view.parameter}, as another does. Keep one."
                    )
                found.append(view)
    # A currency that follows equities more would also vary more.
    for economy in fit.model.foreign:
        part, currency, sigma = currency_part(economy), _currency(economy), f"{RATE}_sigma"
        moved = [each.parameter for each in found if each.part == part]
        if moved and sigma not in moved and sigma in record_of(parts_of(fit)[part]).posterior:
            found.append(JointView(Moment({currency.name: currency.variable}, None), part, sigma))
    return found


def with_levers(
    moves: Mapping[str, Moves], views: list[JointView], levers: np.ndarray
) -> dict[str, Moves]:
    found = dict(moves)
    for view, lever in zip(views, levers.tolist(), strict=True):
        own = found.get(view.part, {})
        found[view.part] = {**own, view.parameter: own.get(view.parameter, 0.0) + lever}
    return found


def currency_courses(assumptions: EconomiesAssumptions) -> list[Course]:
    found = []
    for economy, own in assumptions.by_economy.items():
        if path := own.mean_path.get(RETURN):
            if not path.means:
                raise InputError(f"{economy}: The mean_path of {RETURN} must be a list of means.")
            found.append(Course(_currency(economy), np.array(path.means), path.fade_years))
    return found


def _views_of(
    fit: EconomiesFit, economy: str, assumptions: EconomiesAssumptions
) -> Iterator[JointView]:
    own, currency = assumptions.by_economy[economy], _currency(economy)
    if wanted := own.volatility.get(RETURN):
        moment = Moment({currency.name: currency.variable}, wanted)
        yield JointView(moment, currency_part(economy), f"{RATE}_sigma")
    for pair, wanted in own.correlations.items():
        if any(map(assumptions.is_joint, pair)):
            (a, one), (b, other) = sorted(
                (_named(fit, economy, x) for x in pair),
                key=lambda x: not x[1].name.endswith(RETURN),
            )
            moment = Moment({x.name: x.variable for x in (one, other)}, wanted)
            shock, its = (x.shock.partition("/")[2] for x in (one, other))
            if (shock, its) == (RATE, "equity") and b in (a, fit.model.base):
                side = "own" if a == b else "base"
                yield JointView(moment, currency_part(a), f"{RATE}_{side}_equity_loading")
            else:
                yield JointView(moment, LINKS, _loading(fit, pair, (a, b), (shock, its)))


def _loading(
    fit: EconomiesFit, pair: tuple[str, str], economies: tuple[str, str], shocks: tuple[str, str]
) -> str:
    """That of the first economy, unless it is the link's factor itself."""
    links = parts_of(fit).get(LINKS)
    members = dict(getattr(record_of(links).resolved, "members", ())) if links else {}
    linked = members.get(shocks[0], ())
    if len({*shocks}) > 1 or len({*economies}) < 2 or not {*economies} <= {*linked}:
        raise InputError(
            f"No link joins {' and '.join(pair)}. Between economies, a correlation can be set for "
            f"one series whose shock is linked ({', '.join(members) or 'none is'}), or for a "
            "currency and the equity_return of its economy or the base."
        )
    moved = economies[1] if len(linked) == 2 and economies[0] == linked[0] else economies[0]
    return f"{link_name(shocks[0])}_{moved}_loading"


def _named(fit: EconomiesFit, home: str, name: str) -> tuple[str, ViewedSeries]:
    """A series' economy, and the series under its names among all economies'."""
    economy = next((x for x in fit.economies if name.startswith(f"{x}_")), home)
    if (name := name.removeprefix(f"{economy}_")) == RETURN and economy != fit.model.base:
        return economy, _currency(economy)
    model = record_of(fit.economies[economy]).resolved
    own = find_viewed(name, "correlations", *with_indices(model, list(model.equations)))
    variable = replace(own.variable, outputs=(f"{economy}/{own.variable.outputs[0]}",))
    return economy, ViewedSeries(f"{economy}_{name}", variable, (), f"{economy}/{own.shock}", ())


def _currency(economy: str) -> ViewedSeries:
    variable, shock = Variable((f"{economy}/{RETURN}",), "change", {}), f"{economy}/{RATE}"
    return ViewedSeries(f"{economy}_{RETURN}", variable, (), shock, (shock,))
