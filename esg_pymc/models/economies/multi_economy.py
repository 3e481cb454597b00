"""The specification of several economies in one scenario set."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import permutations
from typing import TYPE_CHECKING

import pandas as pd

from ..._support.arguments import listed
from ..._support.errors import InputError, about, unknown_name
from ...engine.priors import Priors, PriorsLike, parse_priors
from ...engine.specification import Specification, to_json
from ...series.economy_names import could_name_economy
from ..model import Model, check_model
from .blocs import checked_blocs
from .currency import RATE, REAL_RATE, RETURN
from .pegs import checked_pegs
from .world import World

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class MultiEconomy(Specification):
    """Several economies, each with a model of its own, whose shocks and currencies move together.

    Fit it to a history for each: ``esg.fit(model, {"us": ..., "ca": ...})``. Every history but the
    base's needs an `exchange_rate`, the price of one unit of its currency in the base's, unless it
    is among the `pegs`.

    Parameters
    ----------
    economies
        Models by name, such as ``{"us": esg.M6(), "ca": esg.M6()}``: all monthly, or all annual.
    base
        The economy in whose currency others are priced. By default the first.
    links
        The shocks that move together across economies, such as ``["equity", "long_rate"]``. By
        default all that two or more have, but those of dividends and of the curve's bends.
    blocs
        Groups of economies that have more in common than the rest, as in
        ``[["us", "ca"], ["de", "fr"]]``. By default found in the histories; ``()`` for none.
    pegs
        For an economy that shares another's currency or is pegged to it, that other one, as in
        ``{"fr": "de"}``. Its interest rates then follow that one's. Both must have M6.
    priors
        Overrides for the parameters of links and currencies, by name, as for any model.

    Examples
    --------
    >>> model = esg.MultiEconomy({"us": esg.M6(), "ca": esg.M6(dividend=None)}, base="us")
    """

    economies: Mapping[str, Model]
    _: KW_ONLY
    base: str = ""
    links: Sequence[str] | None = None
    blocs: Sequence[Sequence[str]] | None = None
    pegs: Mapping[str, str] = field(default_factory=dict)
    priors: PriorsLike = "default"

    def __post_init__(self) -> None:
        if not isinstance(self.economies, Mapping) or len(self.economies) < 2:
            raise InputError(
                'Give two or more models by name, as in {"us": esg.M6(), "ca": esg.M6()}. One '
                "economy needs only its own model."
            )
        for name, model in self.economies.items():
            with about(name):
                _check_economy(check_model(model))
        self._set(
            economies=dict(self.economies),
            base=self.base or next(iter(self.economies)),
            links=None if self.links is None else tuple(map(str, listed(self.links))),
            priors=parse_priors(self.priors, ("default",)),
        )
        _check_names(self.economies)
        if not isinstance(self.base, str) or self.base not in self.economies:
            raise unknown_name("base economy", self.base, self.economies)
        if len({each.steps_per_year for each in self.economies.values()}) > 1:
            raise InputError(
                "Monthly and annual models cannot share a scenario set. Choose all of one kind."
            )
        self._set(
            blocs=None if self.blocs is None else checked_blocs(self.blocs, self.economies),
            pegs=checked_pegs(self.pegs, self.economies, self.base),
        )

    def __hash__(self) -> int:
        return hash(to_json(self.economies[self.base]))

    @property
    def name(self) -> str:
        """The model's name in tables and messages."""
        return type(self).__name__

    @property
    def steps_per_year(self) -> int:
        return self.economies[self.base].steps_per_year

    def build(
        self,
        history: Mapping[str, pd.DataFrame],
        *,
        forecast_years: float | None = None,
        comparable: bool = False,
    ) -> "pm.Model":
        """An ordinary PyMC model of all the histories, whose free variables are a fit's parameters.

        Each link is a `pm.Potential`. Sampling it estimates economies and links together, where
        `esg.fit` takes the economies first. `Fit.from_idata` makes a fit of the draws.

        Parameters
        ----------
        history
            One for each economy, by name.
        forecast_years
            Refused, since PyMC's predictive draws would leave out the links.
        comparable
            As for `Model.build`.
        """
        from .pymc_model import build_economies

        if forecast_years is not None:
            raise InputError(
                "PyMC's own forecasts would leave out the links between economies. Leave out "
                "forecast_years, and give the draws to esg.Fit.from_idata and then esg.predict."
            )
        return build_economies(self._world, history, comparable=comparable)

    @property
    def _world(self) -> World:
        assert isinstance(self.priors, Priors)
        blocs = None if self.blocs is None else tuple(map(tuple, self.blocs))
        return World(self.economies, self.base, self.links, self.priors, blocs, self.pegs)


def _check_economy(model: Model) -> None:
    if "inflation" not in model.written:
        raise InputError(
            f"{model.name} has no inflation, which exchange rates follow. Keep that series."
        )
    own = [*(x.name for x in model.registry.series), *(x.name for x in model.equations)]
    if refused := [x for x in (RATE, RETURN, REAL_RATE, "economy") if x in own]:
        raise InputError(
            f"MultiEconomy has its own {refused[0]}. Leave out or rename that equation."
        )


def _check_names(economies: Mapping[str, Model]) -> None:
    """A foreign series is called ``<economy>_<series>``, which must have only one meaning."""
    for name in economies:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise InputError(
                f"An economy cannot be called {name!r}. Begin with a letter, and use letters, "
                "digits and underscores."
            )
        if not could_name_economy(name, [each.registry for each in economies.values()]):
            raise InputError(
                f"An economy cannot be called {name}, as other names begin so. Choose another."
            )
    for short, long in permutations(economies, 2):
        if long.startswith(f"{short}_") or long.lower() == short.lower():
            raise InputError(f"The series of {short} and {long} could be confused. Rename one.")
