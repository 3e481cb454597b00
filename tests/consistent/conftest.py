import pytest

import esg_pymc as esg
from tests.helpers.markets import EQUITY, EXAMPLE, INFLATION, RATES, SMILE, fitted, fixed_fit, named


@pytest.fixture(scope="session")
def known_fit():
    """Every driver, with known parameters."""
    priors = named(rate=RATES | SMILE, equity=EQUITY, inflation=INFLATION)
    priors["property_equity_correlation"] = 0.5
    return fixed_fit(EXAMPLE, priors, volatilities={"property": 0.12})


@pytest.fixture(scope="session")
def small_fit():
    """Normal rates, and equity of a stated volatility."""
    model = esg.MarketConsistent(smile=False, inflation=False, volatilities={"equity": 0.2})
    return fitted(EXAMPLE, model, draws=100, tune=100, chains=2, target_accept=0.85)
