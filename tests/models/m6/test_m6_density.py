"""M6's likelihood, against the manual's equations worked out month by month with SciPy."""

from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, optimize, signal, stats

import esg_pymc as esg
from esg_pymc.dynamics.rates import SoftFloor
from esg_pymc.inference.evidence.by_block import scored_series
from esg_pymc.inference.fit import record_of
from esg_pymc.inference.sampling.target import targets_of
from esg_pymc.models.shared.gaps import Growth
from esg_pymc.models.shared.skewed import LeftSkewed
from tests.helpers import m5_values
from tests.helpers.fits import continued, known_fit, log_likelihoods, predicted, values_of
from tests.helpers.m6_values import SMALL, blanked, by_quarter, given, ragged

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")

HISTORY = SMALL.loc["2002-01":"2012-12"]
MODEL = esg.M6(compounding="continuous", tenor_order=(10, 0.25, 1))
FIT = given(HISTORY, MODEL)
# Scenarios are month-end values, so only this takes them for what they are.
MONTH_END = dict.fromkeys(["long_rate_ma", "short_rate_ma", "equity_ma"], 0.0)
MONTHS = range(2, len(HISTORY))
Q, Y = (np.log(HISTORY[x]).diff().to_numpy() for x in ("cpi", "equity_index"))
INCOME = np.log1p(HISTORY["dividend_yield"].to_numpy() / 12)


def parameters(prefix, fit=FIT):
    own = {k.removeprefix(f"{prefix}_"): x for k, x in values_of(fit).items()}
    return SimpleNamespace(**own)


def floored(x):
    return 0.003 + 0.625 * (x - 0.003) + 0.375 * np.hypot(x - 0.003, 0.004)


def shadow(column):
    solve = np.vectorize(lambda r: optimize.brentq(lambda x: floored(x) - r, -1, 1, xtol=1e-15))
    return solve(HISTORY[column])


X, FRONT, L = map(shadow, ("yield_3m", "yield_1y", "yield_10y"))
_LOADINGS = -np.expm1(-np.array([0.25, 1, 10]) / 2) / [0.25, 1, 10]
WEIGHT = (_LOADINGS[1] - _LOADINGS[2]) / (_LOADINGS[0] - _LOADINGS[2])
BEND = FRONT - WEIGHT * X - (1 - WEIGHT) * L


def season(t):
    """From the surprises known in the month before, of which the first is in month 9."""
    means = []
    for month in range(t - 12, t):
        earlier = range(month, 8, -12)
        weights = 0.87 ** np.arange(len(earlier))
        surprises = [Q[s] - Q[max(s - 11, 1) : s + 1].mean() for s in earlier]
        means.append(weights @ surprises / (weights.sum() + 1))
    return means[0] - np.mean(means)


def running_mean(values, months, typical):
    means, weight = [typical], 6
    for value in values[1:]:
        weight = weight * (1 - 1 / months) + 1
        means.append(means[-1] + (value - means[-1]) / weight)
    return np.array(means)


SEASONS = np.array([season(t) for t in range(len(HISTORY))])
TREND = running_mean(Q - SEASONS, 60, 0.0025)
YEAR = running_mean(Q - SEASONS, 12, 0.0025)
PRESSURE = np.maximum(12 * YEAR, 0.03) - np.maximum(12 * TREND, 0.03)
REAL_RETURNS = Y + np.roll(INCOME - TREND, 1)
RECENT_EQUITY = signal.lfilter([1 / 6], [1, -5 / 6], np.nan_to_num(REAL_RETURNS - 0.004))


def bounded(z, limit):
    return z / np.sqrt(1 + (z / limit) ** 2)


class Variance:
    def __init__(self, p, ceiling=25):
        self.p, self.ceiling, self.news = p, ceiling, 1.0

    def sd(self, scale=1.0):
        return scale * self.p.sigma * np.sqrt(1 - self.p.clustering * (1 - self.news))

    def update(self, error, scale=1.0, leverage=0.0):
        z = error / (scale * self.p.sigma)
        news = (1 - leverage * np.sign(z)) * z**2 / (1 + z**2 / self.ceiling)
        self.news += (1 - self.p.variance_decay) * (news - self.news)

    def score(self, error, scale=1.0, nu=None):
        sd = self.sd(scale)
        self.update(error, scale)
        if nu is None:
            return stats.norm.logpdf(error, 0, sd)
        return stats.t.logpdf(error, nu, 0, sd * np.sqrt(1 - 2 / nu))


def level_scale(p, t):
    return np.sqrt(1 - p.level_effect + p.level_effect * max(L[t - 1], 0) / 0.05)


def inflation():
    p = parameters("inflation")
    chance = p.surge_start / (p.surge_start + p.surge_end)
    trend = chance * p.surge_size * p.trend_gain / (1 - p.trend_persistence)
    calm, push = p.mean - chance * p.surge_size - trend, p.surge_size / (1 + p.ma)
    variance, error, shrink = Variance(p), Q[1] - p.mean, np.sqrt(1 - 2 / p.freedom)
    for t in MONTHS:
        error = Q[t] - calm - p.seasonality * SEASONS[t] - trend - p.ma * error
        sd, ahead = variance.sd(), p.surge_start * (1 - chance) + (1 - p.surge_end) * chance
        whole = np.sqrt(sd**2 + ahead * (1 - ahead) * push**2)
        yield stats.t.logpdf(error, p.freedom, ahead * push, whole * shrink)
        joint = [1 - ahead, ahead] * stats.t.pdf(error, p.freedom, [0, push], sd * shrink)
        chance, surprise = joint[1] / joint.sum(), error - ahead * push
        lasting = ahead * push + sd * bounded(surprise / sd, 3)
        trend = p.trend_persistence * trend + p.trend_gain * (1 + p.ma) * lasting
        variance.update(surprise)


def long_rate():
    p = parameters("long_rate")
    variance, error, real = Variance(p), 0.0, running_mean(L - 12 * TREND, 180, 0.02)
    for t in MONTHS:
        gap = L[t - 1] - 12 * TREND[t - 1] - p.real_mean
        force = p.far_reversion * (gap / 0.04) ** 2
        expected = (
            p.inflation_loading * 12 * (TREND[t] - TREND[t - 1])
            + (1 - p.inflation_loading) * PRESSURE[t - 1] / 48
            - p.reversion * (real[t - 1] - p.real_mean)
            - force / (1 + force) * gap
            + p.equity_loading * RECENT_EQUITY[t - 1]
        )
        error = L[t] - L[t - 1] - expected - p.ma * error
        yield variance.score(error, level_scale(p, t) / (1 + p.ma), p.freedom)


def short_rate():
    p = parameters("short_rate")
    variance, trend, error, usual_bend = Variance(p), 0.0, 0.0, 0.0
    for t in MONTHS:
        slope = L[t - 1] - X[t - 1]
        expected = (
            trend
            + p.reversion * (slope - p.spread + p.inflation_loading * PRESSURE[t - 1])
            + p.inversion * min(slope, 0)
            + p.anticipation * (BEND[t - 1] - usual_bend)
            + p.long_rate_loading * (L[t] - L[t - 1])
            + p.equity_loading * RECENT_EQUITY[t - 1]
        )
        error = X[t] - X[t - 1] - expected - p.ma * error
        trend = p.trend_persistence * trend + p.trend_gain * (1 + p.ma) * error
        usual_bend += (BEND[t - 1] - usual_bend) / 36
        yield variance.score(error, level_scale(p, t) / (1 + p.ma))


def bend():
    p = parameters("bend_1y")
    variance, error = Variance(p), 0.0
    for t in MONTHS:
        moves = p.shorter_loading * (X[t] - X[t - 1]) + p.longer_loading * (L[t] - L[t - 1])
        error = BEND[t] - p.mean - p.ar * (BEND[t - 1] - p.mean) - p.ma * error - moves
        yield variance.score(error)


def skewed_density(value, skew):
    """Of the standardised bent normal, by numerical moments and a numerical inverse."""

    def bent(z):
        return z - skew * np.minimum(z, 0) ** 2

    z = np.linspace(-12, 12, 48001)
    mean, square = (integrate.simpson(bent(z) ** k * stats.norm.pdf(z), x=z) for k in (1, 2))
    sd = np.sqrt(square - mean**2)
    at = optimize.brentq(lambda z: (bent(z) - mean) / sd - value, -40, 40, xtol=1e-14)
    return stats.norm.pdf(at) * sd / (1 - 2 * skew * min(at, 0))


def equity():
    p = parameters("equity")
    variance, error, link, scale = Variance(p, 6), 0.0, p.first_correlation, 1 / (1 + p.ma)
    moves = np.diff(L, prepend=np.nan)
    recent = 0.003**2 + (moves[1] ** 2 - 0.003**2) / 24
    for t in MONTHS:
        z = bounded(moves[t] / np.sqrt(recent + 1e-8), 4)
        recent += (moves[t] ** 2 - recent) / 24
        error = Y[t] - TREND[t - 1] - p.real_mean + INCOME[t - 1] - p.ma * error
        rho = np.sin(np.arctan(p.correlation_sd * link))
        left = variance.sd(scale) * np.sqrt(1 - rho**2)
        own = (error - variance.sd(scale) * rho * z) / left
        link *= p.correlation_persistence
        link += np.sqrt(1 - p.correlation_persistence**2) * z * bounded(own, 4)
        variance.update(error, scale, leverage=p.leverage)
        yield np.log(skewed_density(own, p.skew) / left)


def dividends():
    p, logs = parameters("dividend"), np.log(HISTORY["dividend_yield"].to_numpy())
    real = running_mean(REAL_RETURNS, 240, 0.004)
    variance, trend, error = Variance(p), 0.0, 0.0
    for t in MONTHS:
        prices = TREND[t - 1] + real[t - 1] - INCOME[t - 1]
        expected = prices + p.reversion * (np.log(p.mean) - logs[t - 1]) + trend + p.ma * error
        error = logs[t] - logs[t - 1] + Y[t] - expected - p.equity_loading * (Y[t] - prices)
        trend = p.trend_persistence * trend + p.trend_gain * error
        yield variance.score(error)


@pytest.mark.parametrize(
    ("name", "densities"),
    [
        ("inflation", inflation),
        ("shadow_rate_10y", long_rate),
        ("shadow_rate_3m", short_rate),
        ("shadow_rate_1y", bend),
        ("equity_return", equity),
        ("dividend_growth", dividends),
    ],
)
def test_each_equation_is_the_manuals(name, densities):
    assert log_likelihoods(FIT)[name] == pytest.approx(list(densities()), abs=1e-7)


@pytest.mark.parametrize("months", [1, 2, 3, 14])
def test_a_change_across_a_gap_is_the_sum_of_its_months(months):
    p, gain = SimpleNamespace(ma=-0.3, trend_persistence=0.9), 0.2
    # Each quantity as its loadings on the first trend, the last error and the new errors.
    trend, error, *errors = np.eye(months + 2)
    total = 0
    for new in errors:
        total = total + trend + p.ma * error + new
        trend, error = p.trend_persistence * trend + gain * new, new
    variance = total[2:] @ total[2:]
    expected = [total[:2] @ [0.5, 2], variance, 0.5 * trend[0], trend[2:] @ total[2:] / variance]
    found = Growth.over(
        *np.float64([months, 0.5, 2]), gain=np.float64(gain), phi=p.trend_persistence, ma=p.ma
    )
    assert [float(x.eval(mode="FAST_COMPILE")) for x in found] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("column", "name"),
    [
        ("cpi", "inflation"),
        ("yield_10y", "shadow_rate_10y"),
        ("yield_3m", "shadow_rate_3m"),
        ("yield_1y", "shadow_rate_1y"),
        ("equity_index", "equity_return"),
        ("dividend_yield", "dividend_growth"),
    ],
)
def test_a_simulated_series_thinned_to_quarters_has_standard_residuals(column, name):
    made = esg.simulate(FIT, paths=1, years=400, seed=1)
    history = continued(FIT, {x: y.values[0] for x, y in made.items()})
    fit = known_fit(MODEL, values_of(FIT) | MONTH_END, by_quarter(history, column))
    residuals = predicted(fit, "residual")[name]
    assert len(residuals) == len(history) // 3 - 1
    # The variance across a gap is approximate. Taken as one month's, this would be 1.5 to 3.
    assert abs(residuals.mean()) < 0.1
    assert residuals.std() == pytest.approx(1, abs=0.2)


def test_a_simulated_path_read_as_history_gives_back_its_shocks():
    # Scenarios repeat one pattern of seasons, which a history would go on revising.
    fit = given(HISTORY, MODEL, inflation_seasonality=0.0, **MONTH_END)
    made = esg.simulate(fit, paths=1, years=1, seed=3, shocks=True)
    history = continued(fit, {x: y.values[0] for x, y in made.items()})
    again = predicted(known_fit(MODEL, values_of(fit), history), "shock")
    names = {"inflation": "inflation", "long_rate": "shadow_rate_10y", "bend_1y": "shadow_rate_1y"}
    names |= {"short_rate": "shadow_rate_3m", "equity": "equity_return"}
    for shock, name in (names | {"dividend": "dividend_growth"}).items():
        assert again[name][-12] == pytest.approx(made[f"{shock}_shock"].values[0, 1], abs=1e-8)
        assert again[name][-12:] == pytest.approx(made[f"{shock}_shock"].values[0, 1:], abs=0.02)


def test_the_left_skewed_distribution_has_its_mean_sd_and_quantiles():
    law, x = LeftSkewed.dist(0.3, 2.0, 0.25), np.linspace(-150, 30, 180_001)
    density = np.exp(pm.logp(law, x).eval(mode="FAST_COMPILE"))
    moments = [integrate.simpson(density * (x - 0.3) ** k, x=x) for k in range(3)]
    assert moments == pytest.approx([1, 0, 4], abs=1e-6)
    levels = np.array([0.001, 0.3, 0.5, 0.99])
    quantiles = pm.icdf(law, levels).eval(mode="FAST_COMPILE")
    below = integrate.cumulative_trapezoid(density, x, initial=0)
    assert np.interp(quantiles, x, below) == pytest.approx(levels, abs=1e-6)
    assert np.exp(pm.logcdf(law, quantiles).eval(mode="FAST_COMPILE")) == pytest.approx(levels)
    drawn = pm.draw(LeftSkewed.dist(0.3, 2.0, 0.25, size=5000), random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(drawn, lambda v: np.interp(v, x, below)).pvalue > 0.001


def test_the_soft_floor_inverts_and_has_its_two_slopes():
    floor, shadows = SoftFloor(0.003, 0.25), np.array([-0.5, -0.01, 0.003, 0.02, 0.5])
    assert floor.rate(shadows) == pytest.approx(floored(shadows))
    assert floor.shadow(floored(shadows)) == pytest.approx(shadows)
    slopes = (floored(shadows + 1e-7) - floored(shadows - 1e-7)) / 2e-7
    assert floor.slope(floored(shadows)) == pytest.approx(slopes)
    assert slopes[[0, -1]] == pytest.approx([0.25, 1], abs=1e-4)


def test_evidence_scores_what_m5_scores_with_the_right_jacobian():
    history = m5_values.US.loc[HISTORY.index, [*HISTORY, "policy_rate", "policy_tolerance"]]
    ours = scored_series(given(history, MODEL))
    theirs = scored_series(m5_values.given(esg.M5(compounding="continuous"), history))
    assert ours.keys() == theirs.keys()
    for name, series in ours.items():
        assert series.dates.equals(theirs[name].dates)
        assert series.values == pytest.approx(theirs[name].values)

    def rates(shadows):
        return np.diff(floored(shadows) * [0.25, 1, 10], prepend=0) / [0.25, 0.75, 9]

    last, steps = np.array([X[-1], FRONT[-1], L[-1]]), 1e-7 * np.eye(3)
    jacobian = [(rates(last + step) - rates(last - step)) / 2e-7 for step in steps]
    slopes = sum(ours[x].log_slopes[-1] for x in ("short_rate", "forward_1y", "forward_10y"))
    assert slopes == pytest.approx(-np.linalg.slogdet(jacobian)[1], abs=1e-6)


def test_a_short_rate_is_scored_without_the_long_rate_before_that_is_quoted():
    late = blanked(HISTORY, "yield_10y", slice(None, "2003-12"))
    moved = late.assign(yield_10y=late["yield_10y"] + 0.01)
    fits = [given(x, MODEL) for x in (late, moved)]
    first, second = (log_likelihoods(x)["shadow_rate_3m"] for x in fits)
    assert len(first) == len(MONTHS)
    assert first[:22] == pytest.approx(second[:22], abs=1e-12)
    assert record_of(fits[0]).data.start.period == HISTORY.index[-1]


@pytest.mark.slow
def test_any_term_can_be_switched_off_in_a_history_with_gaps():
    blocks = esg.M6().resolved(ragged())[0].blocks
    off = {each.name: 0.0 for block in blocks for each in block.parameters if 0 in each.ends}
    for name in off:
        resolved, data = esg.M6(priors={name: 0}).resolved(ragged())
        (target,) = (x for x in targets_of(resolved, data) if name in x.block.fixed)
        value, gradient = target.density().with_gradient(target.coordinates.initial_point())
        assert np.isfinite([value, *gradient]).all(), name
    assert "short_rate_inversion" in off
