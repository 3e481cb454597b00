"""lifelib's own savings model, run on an export as docs/export.md describes."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg

pytestmark = pytest.mark.slow

TERM = 10


@pytest.fixture(scope="module")
def projection(tmp_path_factory):
    import lifelib
    import modelx

    folder = tmp_path_factory.mktemp("lifelib") / "savings"
    lifelib.create("savings", str(folder))
    model = modelx.read_model(folder / "CashValue_SE")
    yield model.Projection
    model.close()


def load(projection, years, folder):
    scenarios = esg.simulate(esg.published("begin-m4"), paths=3, years=years, seed=1)
    esg.export(scenarios, folder / "returns.csv", layout="lifelib")
    returns = pd.read_csv(folder / "returns.csv", index_col=["scen_id", "t"])["equity"]
    projection.inv_return_table[()] = returns
    return scenarios["equity_total_return_index"].values


def test_the_account_grows_with_our_equity_index(projection, tmp_path):
    wealth = load(projection, TERM + 1, tmp_path)
    assert projection.policy_term() == TERM
    values = []
    for number, index in enumerate(wealth, start=1):
        projection.scen_id = number
        before, after = (
            np.array([projection.av_pp_at(t + step, timing) for t in range(12 * TERM)])
            for step, timing in ((0, "BEF_INV"), (1, "BEF_PREM"))
        )
        assert np.cumprod(after / before) == pytest.approx(index[1 : 12 * TERM + 1])
        values.append(projection.pv_net_cf())
    assert np.isfinite(values).all()
    assert len(set(values)) == 3


def test_scenarios_as_long_as_the_term_are_a_month_short(projection, tmp_path):
    load(projection, TERM, tmp_path)
    with pytest.raises(Exception, match=rf"KeyError: \(\d, {12 * TERM}\)"):
        projection.pv_net_cf()
