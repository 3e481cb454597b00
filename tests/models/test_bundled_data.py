"""Every model on every bundled history that suits it, from the fit to the report."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import esg_pymc as esg
from tests.helpers import m6_values

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")

MONTHLY = ["us_monthly", "us_markets", "simulated_north", "simulated_south"]
PAIRS = [
    *((name, "us_annual") for name in ("Wilkie", "SouthAfrica", "Graphical")),
    *((f"M{number}", "us_monthly") for number in range(1, 6)),
    *(("M6", name) for name in MONTHLY),
]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "dataset"), PAIRS)
def test_a_model_fits_describes_itself_and_simulates(model, dataset, tmp_path):
    model, history = getattr(esg, model)(), esg.load_dataset(dataset)
    fit = esg.fit(model, history, seed=1, chains=1, draws=50, target_accept=0.9, progress=False)
    assert repr(fit).startswith(f"<{model.name} fitted to ")
    scenarios = esg.simulate(fit, paths=100, years=2, seed=1)
    assert all(np.isfinite(x[:, 1:]).all() for x in scenarios.values())
    if model.name == "Wilkie":
        assert esg.write_report(fit, tmp_path / "report.html", scenarios=scenarios).is_file()


def test_m6_starts_from_a_curve_that_prices_the_bundled_bonds_at_par():
    history = esg.load_dataset("us_monthly").loc[:"2010-12"]
    start = esg.simulate(m6_values.given(history), paths=1, years=1, seed=1)["zero_rate"][0, 0]
    quotes = pd.Series(history.filter(like="yield_").iloc[-1].values, start["tenor"].values)

    # A bootstrap of our own, with flat forward rates between the quotes.
    tenors, logs = [0, 0.25], [0, -0.5 * np.log1p(quotes[0.25] / 2)]
    for tenor, coupon in quotes.iloc[1:].items():

        def price(log, tenor=tenor, coupon=coupon):
            dates = np.arange(0.5, tenor + 0.1, 0.5)
            factors = np.exp(np.interp(dates, [*tenors, tenor], [*logs, log]))
            return coupon / 2 * factors.sum() + factors[-1] - 1

        logs.append(brentq(price, -5, 1, xtol=1e-14))
        tenors.append(tenor)
    assert -start.values * quotes.index.values == pytest.approx(logs[1:], abs=1e-6)
