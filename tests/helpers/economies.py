"""Three small economies with known links and currencies, and histories for them."""

import numpy as np
import pytest

import esg_pymc as esg

LOADINGS = {"north": 0.9, "south": 0.7, "east": -0.5}
FREEDOM = 5
CURRENCY = {
    "parity": 0.05,
    "reversion": 0.15,
    "lasting_share": 0.4,
    "carry": 0.3,
    "rate_loading": 1.5,
    "base_equity_loading": 0.25,
    "own_equity_loading": -0.1,
    "sigma": 0.025,
    "clustering": 0.6,
    "variance_decay": 0.8,
    "freedom": 7,
}
QUICK = {"seed": 1, "draws": 50, "tune": 60, "chains": 2, "progress": False}
MODELS = {
    "north": esg.M6(tenors=(0.25, 10)),
    "south": esg.M6(tenors=(0.25, 2, 10)),
    "east": esg.M6(tenors=(1, 10)),
}

ignoring_notes = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def histories(*names):
    """`east` is the US, without dividends and with a random walk for a currency."""
    us = esg.load_dataset("us_monthly").loc["1992-01":].drop(columns="dividend_yield")
    walk = np.random.default_rng(0).normal(0, 0.03, len(us)).cumsum()
    every = {name: esg.load_dataset(f"simulated_{name}") for name in ("north", "south")}
    every["east"] = us.assign(exchange_rate=0.01 * np.exp(walk))
    return {name: every[name] for name in names or every}


def two(**options):
    return esg.MultiEconomy({name: MODELS[name] for name in ("north", "south")}, **options)


def known_values():
    values = {f"{x}_exchange_rate_{k}": v for x in ("south", "east") for k, v in CURRENCY.items()}
    values |= {"exchange_rate_link_freedom": FREEDOM, "exchange_rate_link_east_loading": 0.6}
    values |= {f"exchange_rate_link_{name}_promptness": 1 for name in ("south", "east")}
    for shock in ("equity", "long_rate"):
        values[f"{shock}_link_freedom"] = FREEDOM
        for name, loading in LOADINGS.items():
            values |= {
                f"{shock}_link_{name}_loading": loading,
                f"{shock}_link_{name}_promptness": 1,
            }
    values |= {f"long_rate_link_{name}_lasting_gain": 1 for name in LOADINGS}
    values |= {f"{x}_link_persistence": 0.3 for x in ("equity", "long_rate", "exchange_rate")}
    return values


def three(priors="default"):
    return esg.MultiEconomy(MODELS, links=["equity", "long_rate", "exchange_rate"], priors=priors)
