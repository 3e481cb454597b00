"""Life annuities valued on scenarios, by discounting at the return on the assets behind them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from .._support.arguments import is_number, listed, whole_number
from .._support.errors import InputError
from .._support.machine import Seed, chosen_seed
from ..scenarios.measures import require_real_world
from ..scenarios.sets import checked_scenarios
from .assets import discount_factors
from .mortality import OLDEST_AGE, Gompertz, Mortality, survival_until

_GOMPERTZ = Gompertz()


def immediate_annuity(
    scenarios: xr.Dataset,
    age: int = 60,
    *,
    term: int | None = None,
    mortality: Mortality = _GOMPERTZ,
    mix: Mapping[str, float] | None = None,
    indexed: bool = False,
    average_logs: bool | None = None,
) -> xr.DataArray:
    r"""The price in each scenario of 1 a year, paid in arrears while the annuitant lives.

    .. math:: a = \sum_{t=1}^{n} {}_tp_x \, v_t,

    where :math:`1 / v_t` is what 1 invested in the mix has grown to. Deaths are as expected, so
    the spread is economic only (Oberoi, Pittea and Tapadar, section 5.4).

    Parameters
    ----------
    scenarios : xarray.Dataset
        Monthly or annual, and as long as the payments run.
    age : int
    term : int, optional
        The most payments there can be. By default they run for life.
    mortality : Gompertz or LifeTable
    mix : mapping, optional
        Weights of ``"equity"``, ``"bonds"``, ``"cash"`` and funds such as ``"bond_fund_5y"``,
        rebalanced each year. By default half equity and half bonds.
    indexed : bool
        Whether payments follow `cpi`.
    average_logs : bool, optional
        Take the mix's log return as the weighted mean of its assets', which leaves out the gain
        from rebalancing. By default only for the Consols of `Graphical`, where that is spurious.

    Returns
    -------
    xarray.DataArray
        The price by `scenario`.

    Examples
    --------
    >>> esg.immediate_annuity(scenarios, age=65, term=25).dims
    ('scenario',)
    """
    scenarios = checked_scenarios(scenarios)
    require_real_world(scenarios, "The distribution of an annuity's cost")
    age = whole_number("age", age, 0, OLDEST_AGE - 1)
    survival = survival_until(mortality, age, None if term is None else whole_number("term", term))
    chunks = discount_factors(
        scenarios, mix, len(survival) - 1, indexed=indexed, average_logs=average_logs
    )
    prices = np.concatenate([factors[:, 1:] @ survival[1:] for factors in chunks])
    return xr.DataArray(prices, scenarios["scenario"].coords, ["scenario"], name="price")


def deferred_annuities(
    scenarios: xr.Dataset,
    ages: int | Iterable[int] = (35, 45, 55),
    *,
    retirement_age: int = 65,
    loadings: float | Iterable[float] = (0, 0.05, 0.1, 0.2),
    lives: int = 100,
    payment: float = 1,
    death_benefit: float = 0,
    term: int | None = None,
    mortality: Mortality = _GOMPERTZ,
    mix: Mapping[str, float] | None = None,
    seed: Seed = None,
    average_logs: bool | None = None,
) -> xr.Dataset:
    """The loss at issue on portfolios of deferred annuities, with lifetimes simulated.

    Each life pays a level premium at the start of each year until retirement, and from then on
    receives `payment` at the start of each year. The net premium makes the expected loss zero,
    over these scenarios and the exact survival probabilities. The loss at issue is the present
    value of benefits less premiums, per annuity sold, as in Bégin (2019), Table SM.2.

    Parameters
    ----------
    scenarios : xarray.Dataset
        Monthly or annual, and as long as the payments run.
    ages : int or list of int
        Ages at issue. Each is a portfolio of its own.
    retirement_age : int
    loadings : float or list of float
        The premium charged is the net premium times 1 + loading.
    lives : int
        The size of each portfolio. Lifetimes are independent, and drawn afresh in each scenario.
    payment : float
    death_benefit : float
        Paid at the end of the year of a death before retirement.
    term, mortality, mix, average_logs
        As for `immediate_annuity`.
    seed : int, optional
        With one seed, the k-th scenario of any set has the same lifetimes.

    Returns
    -------
    xarray.Dataset
        `premium` by `age` and `loading`, and `loss` by those and `scenario`, for `risk_measures`.

    Examples
    --------
    >>> esg.deferred_annuities(scenarios, ages=55, term=15, seed=1)["loss"].dims
    ('age', 'loading', 'scenario')
    """
    scenarios = checked_scenarios(scenarios)
    require_real_world(scenarios, "The distribution of an annuity's cost")
    retirement_age = whole_number("retirement_age", retirement_age, 1, OLDEST_AGE - 1)
    ages = [whole_number("An age at issue", age, 0, retirement_age - 1) for age in listed(ages)]
    loadings, lives = listed(loadings), whole_number("lives", lives, most=10**12)
    term = None if term is None else whole_number("term", term)
    seed = chosen_seed(seed)
    _check_amounts(ages, loadings, payment, death_benefit)

    contracts = []
    for age in ages:
        deferral = retirement_age - age
        survival = survival_until(mortality, age, None if term is None else deferral + term - 1)
        if len(survival) <= deferral:
            raise InputError(
                f"Almost no life aged {age} survives to {retirement_age}. "
                "Check the mortality and retirement_age."
            )
        contracts.append(_Contract(survival, deferral, payment, death_benefit))
    streams = [np.random.default_rng([seed, age]) for age in ages]
    years = max(len(contract.survival) - 1 for contract in contracts)

    mean_factors, parts = np.zeros(years + 1), []
    for factors in discount_factors(scenarios, mix, years, average_logs=average_logs):
        mean_factors += factors.sum(axis=0) / scenarios.sizes["scenario"]
        parts.append(
            [
                contract.values(factors, contract.survivors(lives, len(factors), stream))
                for contract, stream in zip(contracts, streams, strict=True)
            ]
        )
    benefits, premiums_of_one = np.concatenate(parts, axis=-1).swapaxes(0, 1)
    net = [np.divide(*contract.values(mean_factors, contract.survival)) for contract in contracts]
    premium = np.outer(net, np.add(1, loadings))
    loss = benefits[:, None] - premium[..., None] * premiums_of_one[:, None]
    return xr.Dataset(
        {"premium": (("age", "loading"), premium), "loss": (("age", "loading", "scenario"), loss)},
        {"age": ages, "loading": np.array(loadings, float), **scenarios["scenario"].coords},
        {"lives": lives, "retirement_age": retirement_age, "seed": seed},
    )


@dataclass(frozen=True)
class _Contract:
    """A deferred annuity at one age at issue. Years run along the last axis, from 0."""

    survival: np.ndarray
    deferral: int
    payment: float
    death_benefit: float

    def survivors(self, lives: int, paths: int, stream: np.random.Generator) -> np.ndarray:
        """The share of a portfolio that is alive at each anniversary, in each of `paths`."""
        # The generator fills one path after another, so chunking does not change the result.
        deaths = stream.multinomial(lives, -np.diff(self.survival, append=0), size=paths)
        return (lives - deaths.cumsum(axis=1) + deaths) / lives

    def values(self, factors: np.ndarray, alive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The present values of the benefits, and of premiums of 1 a year."""
        factors = factors[..., : len(self.survival)]
        if_alive, on_death = factors * alive, factors[..., 1:] * -np.diff(alive)
        benefits = self.payment * if_alive[..., self.deferral :].sum(axis=-1)
        benefits += self.death_benefit * on_death[..., : self.deferral].sum(axis=-1)
        return benefits, if_alive[..., : self.deferral].sum(axis=-1)


def _check_amounts(
    ages: list[int], loadings: list[float], payment: float, death_benefit: float
) -> None:
    if not ages or not loadings:
        raise InputError("There is nothing to value. Give at least one age and one loading.")
    for loading in loadings:
        if not (is_number(loading) and -1 <= loading <= 1):
            raise InputError(f"A loading is a decimal from -1 to 1, 0.05 for 5%, not {loading!r}.")
    for name, amount in {"payment": payment, "death_benefit": death_benefit}.items():
        if not (is_number(amount) and amount >= 0):
            raise InputError(f"{name} must be a number from 0 up, not {amount!r}.")
