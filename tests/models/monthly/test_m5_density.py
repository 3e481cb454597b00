"""M5's density against the equations of docs/m5.md, worked from the raw table with SciPy alone."""

import numpy as np
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.evidence.by_block import scored_series
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import continued, log_likelihoods, notes_ignored, one_path, shocks
from tests.helpers.m5_values import US, VALUES, euro_like, given

# The short rate falls deep into the logarithmic part of the transform, but needs no lifting.
HISTORY = US.loc["2001-01":"2011-06"]
TENORS = np.array([0.25, 1, 2, 3, 5, 7, 10, 30])
ZEROS = 2 * np.log(1 + HISTORY.filter(like="yield_").to_numpy() / 2)
RATES = np.c_[ZEROS[:, 0], np.diff(ZEROS * TENORS) / np.diff(TENORS)]


def shape_of(rates):
    """The short rate, bends and long rate of one month's short and forward rates."""
    transformed = np.where(rates > 0.005, rates, 0.005 + 0.005 * np.log(rates / 0.005))
    averages = np.cumsum(transformed * np.diff(TENORS, prepend=0)) / TENORS
    loading = (1 - np.exp(-TENORS / 2)) / TENORS
    weight = (loading - loading[-1]) / (loading[0] - loading[-1])
    bends = averages - weight * averages[0] - (1 - weight) * averages[-1]
    return np.r_[averages[0], bends[1:-1], averages[-1]]


def trend(values, t, months, typical):
    weights = (1 - 1 / months) ** np.arange(t, -1, -1) * np.r_[6, np.ones(t)]
    return np.average(np.r_[typical, values[1 : t + 1]], weights=weights)


class Errors:
    """Adds up the log density of one series' errors, month by month."""

    def __init__(self, series):
        self.p = {k[len(series) + 1 :]: x for k, x in VALUES.items() if k.startswith(series)}
        self.recent, self.total = 1.0, 0.0

    def score(self, error, scale=1.0):
        p = self.p
        sd = scale * p["sigma"] * np.sqrt(1 - p["clustering"] + p["clustering"] * self.recent)
        if nu := p.get("freedom"):
            self.total += stats.t.logpdf(error, nu, scale=sd / stats.t.std(nu))
        else:
            self.total += stats.norm.logpdf(error, scale=sd)
        z = error / scale / p["sigma"]
        news = (1 - p.get("leverage", 0) * np.sign(z)) * z**2 / (1 + z**2 / 25)
        self.recent += (1 - p["variance_decay"]) * (news - self.recent)


def by_hand():
    q, y = (np.log(HISTORY[name]).diff().to_numpy() for name in ("cpi", "equity_index"))
    d = HISTORY["dividend_yield"].to_numpy()
    g = np.log(HISTORY["dividend_yield"] * HISTORY["equity_index"]).diff().to_numpy()
    shape = np.array([shape_of(row) for row in RATES])
    x, u, long = shape[:, 0], shape[:, 1:-1], shape[:, -1]
    v = u - np.c_[np.zeros(len(u)), VALUES["bend_loading"] * u[:, :-1]] - VALUES["bend_mean"]
    pi = [12 * trend(q, t, 60, 0.0025) for t in range(len(q))]
    inflation, long_rate, short_rate, equity, dividend = map(
        Errors, ("inflation", "long_rate", "short_rate", "equity", "dividend")
    )
    gap = average = bends = 0.0
    for t in range(2, len(HISTORY)):
        p = inflation.p
        gap += (1 - p["drift_decay"]) * (q[t - 1] - p["mean"] - gap)
        centre = p["mean"] + p["drift"] * gap
        inflation.score(q[t] - centre - p["ar"] * (q[t - 1] - centre))

        p, rise, height = long_rate.p, long[t] - long[t - 1], long[t - 1] / 0.05
        expected = p["momentum"] * (long[t - 1] - long[t - 2])
        expected += p["reversion"] * (pi[t - 1] + p["real_mean"] - long[t - 1])
        expected += p["inflation_loading"] * (pi[t] - pi[t - 1])
        long_rate.score(rise - expected, np.sqrt(1 + p["level_effect"] * (height - 1)))

        p = VALUES
        average += (1 - p["bend_drift_decay"]) * (v[t - 1] - average)
        expected = p["bend_ar"] * v[t - 1] + (1 - p["bend_ar"]) * p["bend_drift"] * average
        sd = p["bend_sigma"] * np.sqrt(1 + p["bend_level_effect"] * (height - 1))
        bends += stats.norm.logpdf(v[t], expected + p["bend_long_rate_loading"] * rise, sd).sum()

        p = short_rate.p
        expected = p["momentum"] * (x[t - 1] - x[t - 2]) + p["escape"] * max(-x[t - 1], 0)
        expected += p["reversion"] * (long[t - 1] - p["spread"] - x[t - 1])
        expected += p["anticipation"] * (u[t - 1, 0] - trend(u[:, 0], t - 1, 36, 0))
        expected += p["long_rate_loading"] * rise + p["bend_loading"] @ (u[t] - u[t - 1])
        short_rate.score(x[t] - x[t - 1] - expected)

        now, before = (y[s] - pi[s - 1] / 12 - equity.p["real_mean"] for s in (t, t - 1))
        equity.score(now - equity.p["ar"] * before)

        p, growth = dividend.p, pi[t - 1] / 12 + trend(y - q, t - 1, 240, 0.002)
        target = growth + p["reversion"] * np.log(p["mean"] / d[t - 1])
        expected = p["ar"] * g[t - 1] + (1 - p["ar"]) * target
        dividend.score(g[t] - expected - p["equity_loading"] * (y[t] - growth))
    assert x.min() < 0
    return {
        "inflation": inflation.total,
        "curve_level": long_rate.total,
        "bend": bends,
        "transformed_short_rate": short_rate.total,
        "equity_return": equity.total,
        "dividend_growth": dividend.total,
    }


def test_each_blocks_density_is_the_documented_one():
    expected = pytest.approx(by_hand(), rel=1e-9)
    found = log_likelihoods(given(esg.M5(bootstrap=False), HISTORY))
    assert {name: x.sum() for name, x in found.items()} == expected

    model = remove_value_transforms(esg.M5(bootstrap=False).build(HISTORY))
    terms = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")(VALUES)
    assert {x.name: y.sum() for x, y in zip(model.observed_RVs, terms, strict=True)} == expected


def test_the_jacobians_are_those_of_numerical_derivatives():
    def log_determinant(rates):
        moves = 1e-8 * np.eye(len(rates))
        columns = [(shape_of(rates + move) - shape_of(rates - move)) / 2e-8 for move in moves]
        return np.linalg.slogdet(columns)[1]

    # Given the month's return, growth changes with the dividend yield as its logarithm does.
    expected = sum(map(log_determinant, RATES[2:])) - np.log(HISTORY["dividend_yield"][2:]).sum()
    scored = scored_series(given(esg.M5(bootstrap=False), HISTORY))
    assert sum(x.log_slopes.sum() for x in scored.values()) == pytest.approx(expected, abs=1e-4)


def test_m5_scores_the_same_series_as_m4():
    ours, theirs = (scored_series(given(model, HISTORY)) for model in (esg.M5(), esg.M4()))
    assert ours.keys() == theirs.keys()
    for name, each in ours.items():
        assert each.dates.equals(theirs[name].dates)
        assert np.array_equal(each.values, theirs[name].values)
    stages = {name for block in esg.M5().blocks if block.free for name, _ in block.stages()}
    assert stages == {"inflation", "short_rate", "term_structure", "dividend", "equity"}


SHOCKS = {
    "inflation": {"inflation": "inflation"},
    "curve": {"curve_level": "long_rate"},
    "short_rate": {"transformed_short_rate": "short_rate"},
    "equity": {"equity_return": "equity"},
    "dividend": {"dividend_growth": "dividend"},
}


def assert_shocks_recovered(model, history, slots, steps=60, **changes):
    fit = given(model, history, **changes)
    path, drawn = one_path(fit, steps, seed=1)
    later = given(model, continued(fit, path), **changes)
    found = shocks(later)
    for observed, name in (pair for slot in slots for pair in SHOCKS[slot].items()):
        assert found[observed][-steps:] == pytest.approx(drawn[name], abs=1e-7)
    if "curve" in slots:
        bends = np.array([drawn[f"bend_{x:g}y"] for x in record_of(later).resolved.tenors[1:-1]])
        assert found["bend"][:, -steps:] == pytest.approx(bends, abs=1e-7)
    return path


# A width this large bends every rate, and keeps them all too far from the bound to be lifted.
BENT = {"compounding": "continuous", "lower_bound": -0.02, "log_width": 0.08}


@pytest.mark.parametrize("tenors", [None, (0.25, 2, 10), (1, 3, 7, 30)])
def test_the_density_recovers_the_shocks_that_made_a_path(tenors):
    path = assert_shocks_recovered(esg.M5(tenors=tenors, **BENT), HISTORY, SHOCKS)
    assert path["transformed_short_rate"].min() < -0.02


def test_the_shocks_are_recovered_at_negative_rates():
    with notes_ignored():
        assert_shocks_recovered(esg.M5(**BENT), euro_like(), SHOCKS)


@pytest.mark.parametrize("slot", ["inflation", "curve", "equity", "dividend"])
def test_each_piece_works_alone_in_m4(slot):
    model = esg.M4(**{slot: getattr(esg.M5(), slot)}, **BENT)
    assert_shocks_recovered(model, HISTORY, [slot], steps=24)
    assert scored_series(given(model, HISTORY)).keys() == scored_series(given(esg.M4())).keys()


def test_the_short_rate_works_with_its_curve_and_is_refused_without():
    m5 = esg.M5()
    model = esg.M4(short_rate=m5.short_rate, curve=m5.curve, **BENT)
    assert_shocks_recovered(model, HISTORY, ["short_rate", "curve"], steps=24)
    with pytest.raises(esg.InputError, match=r"curve=esg\.M5\(\)\.curve"):
        esg.M4(short_rate=m5.short_rate)


def test_too_few_tenors_are_refused():
    with pytest.raises(esg.InputError, match="3 or more tenors"):
        esg.M5(tenors=(0.25, 10))


def test_the_papers_priors_leave_m5s_own_pieces_alone():
    assert esg.M5(priors="paper").describe_priors(HISTORY).equals(esg.M5().describe_priors(HISTORY))
