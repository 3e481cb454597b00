"""Each further equation against its formulas written out month by month, and its own simulator."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import integrate, stats

import esg_pymc as esg
from esg_pymc.inference.evidence.by_block import scored_series
from esg_pymc.models.shared.skewed import LeftSkewed, RightSkewed
from tests.helpers.fits import (
    continued,
    known_fit,
    log_likelihoods,
    notes_ignored,
    predicted,
    values_of,
)
from tests.helpers.further_values import MARKETS, as_if_observed, given, ragged, roles

H = MARKETS
CASH = (H["yield_3m"].shift() / 12).to_numpy()
EQUITY = (np.log(H["equity_index"]).diff() + np.log1p(H["dividend_yield"] / 12) - CASH).to_numpy()
# The curve ends at ten years, and is taken as flat beyond.
LONG = H["yield_10y"].to_numpy()
MOVE = np.diff(LONG, prepend=np.nan)
MONTHS = range(2, len(H))


@pytest.fixture(scope="module")
def densities():
    with notes_ignored():
        return log_likelihoods(given())


def values(name):
    return SimpleNamespace(**roles(name))


def average_inflation(months):
    rates = np.log(H["cpi"]).diff().to_numpy()
    averages = [rates[1:13].mean()]
    for rate in rates[1:]:
        averages.append(averages[-1] + (rate - averages[-1]) / months)
    return np.array(averages)


def following_news(p, news, z, ceiling):
    return p.variance_decay * news + (1 - p.variance_decay) * z**2 / (1 + z**2 / ceiling)


def nerves(p, news):
    return np.sqrt(1 - p.clustering + p.clustering * news)


def left_skewed(x, mean, sd, skew):
    return pm.logp(LeftSkewed.dist(np.array(mean), np.array(sd), skew), x).eval(mode="FAST_COMPILE")


def student(p, error, sd):
    return stats.t.logpdf(error, p.freedom, scale=sd * np.sqrt(1 - 2 / p.freedom))


def test_a_ratings_margin_over_the_next_better_one(densities):
    p, aaa = values("corporate_spread_baa"), H["corporate_yield_aaa"].to_numpy()
    margin = H["corporate_yield_baa"].to_numpy() - aaa
    shadow, parent = 0.001 * np.log(np.expm1(margin / 0.001)), np.diff(aaa - LONG, prepend=0)
    move, past_parent, usual, news, means, sds = 0, 0, shadow[1] - p.mean, 1, [], []
    for t in MONTHS:
        far = 0.06 * np.tanh(8 * p.mean / 0.06)
        size = (margin[t - 1] + 0.001) / np.hypot(1, (margin[t - 1] + 0.001) / far)
        gap = shadow[t - 1] - p.mean
        force = p.reversion * (1 + (gap / far) ** 2)
        led = p.rate_loading * MOVE[t] + p.earlier_rate_loading * MOVE[t - 1]
        led += p.parent_loading * parent[t] + p.past_parent_loading * past_parent
        calm = shadow[t - 1] + led + p.momentum * move
        calm -= force / (1 + force) * (gap - p.drift * usual)
        now, earlier = EQUITY[t] - 0.004, EQUITY[t - 1] - 0.004
        equity = p.equity_loading * now + p.earlier_equity_loading * earlier
        equity += p.crash_loading * (min(now + earlier, 0) ** 2 - 0.002)
        scale = np.hypot(p.sigma * size, p.rate_noise * np.hypot(MOVE[t], MOVE[t - 1]))
        means.append(calm + size * nerves(p, news) * equity)
        sds.append(scale * nerves(p, news))
        news = following_news(p, news, (shadow[t] - calm) / scale, 12)
        move, usual = shadow[t] - shadow[t - 1] - led, usual + (gap - usual) / 60
        past_parent += (parent[t] - past_parent) / 4
    expected = left_skewed(-shadow[2:], -np.array(means), sds, p.skew)
    assert densities["shadow_margin_baa"] == pytest.approx(expected, rel=1e-7, abs=1e-7)


def test_an_index_with_its_links():
    indices = [
        esg.TotalReturnIndex("small"),
        esg.TotalReturnIndex("technology", ["small", "bond_prices"]),
    ]
    found = log_likelihoods(given(model=esg.M6(compounding="continuous", further=indices)))
    p = values("total_return_technology")
    own, small = (
        np.log(H[f"total_return_index_{x}"]).diff().to_numpy() for x in ("technology", "small")
    )
    past, news, means, sds = 0, 1, [], []
    for t in MONTHS:
        x = EQUITY[t]
        mean = CASH[t] + p.alpha + p.beta * x + p.extra_beta_in_falls * (min(x, 0) + 0.014)
        mean += p.past_equity_loading * past + p.small_loading * (small[t] - CASH[t] - x)
        mean -= p.bond_prices_loading * 10 * MOVE[t]
        square = (x / 0.045) ** 2
        scale = p.sigma * np.sqrt(1 + p.turbulence * (square / (1 + square / 6) - 1))
        means.append(mean)
        sds.append(scale * nerves(p, news))
        news, past = (
            following_news(p, news, (own[t] - mean) / scale, 6),
            0.9 * past + 0.1 * (x - 0.004),
        )
    assert found["total_return_technology"] == pytest.approx(
        left_skewed(own[2:], means, sds, p.skew)
    )


def usual_growth(p):
    recent, settled, lasting = map(average_inflation, (12, 60, 180))
    prices = lasting + p.inflation_loading * (settled - lasting)
    return p.real_mean + prices + p.recent_inflation_loading * (recent - settled)


def test_property(densities):
    p = values("property")
    change, usual = np.log(H["property_index"]).diff().to_numpy(), usual_growth(p)
    trend, error, valuation, news, expected = 0, 0, 0, 1, []
    for t in MONTHS:
        equity = EQUITY[t] - 0.004
        error = change[t] - usual[t] - trend - p.ma * error - p.equity_loading * equity
        expected.append(stats.norm.logpdf(error, scale=p.sigma * nerves(p, news)))
        valuation = 0.995 * valuation + change[t] - usual[t]
        trend = p.trend_persistence * trend + p.trend_gain * error - p.pull * valuation
        trend += p.lasting_equity_loading * equity
        news = following_news(p, news, error / p.sigma, 25)
    assert densities["property_return"] == pytest.approx(expected)


def test_wages(densities):
    p = values("wage")
    change, usual = np.log(H["wage_index"]).diff().to_numpy(), usual_growth(p)
    trend, error, news, expected = 0, 0, 1, []
    for t in MONTHS:
        error, sd = change[t] - usual[t] - trend - p.ma * error, p.sigma * nerves(p, news)
        expected.append(student(p, error, sd))
        trend = p.trend_persistence * trend + p.trend_gain * p.sigma * error / np.hypot(
            sd, error / 3
        )
        news = following_news(p, news, error / p.sigma, 25)
    assert densities["wage_inflation"] == pytest.approx(expected)


def test_a_real_yield(densities):
    p, breakeven = values("real_yield_10y"), LONG - H["real_yield_10y"].to_numpy()
    recent, settled = map(average_inflation, (12, 60))
    inflation = 12 * (settled + (recent - settled) * np.mean(0.945 ** np.arange(120)))
    move, news, expected = 0, 1, []
    for t in MONTHS:
        real = p.rate_loading * MOVE[t] + p.earlier_rate_loading * MOVE[t - 1]
        led = MOVE[t] - real / (1 + (LONG[t - 1] / p.halving_yield) ** 2)
        mean = breakeven[t - 1] + led + p.momentum * move
        mean -= p.reversion * (breakeven[t - 1] - inflation[t] - p.premium)
        mean += p.equity_loading * (EQUITY[t] - 0.004)
        mean += p.earlier_equity_loading * (EQUITY[t - 1] - 0.004)
        expected.append(student(p, breakeven[t] - mean, p.sigma * nerves(p, news)))
        news = following_news(p, news, (breakeven[t] - mean) / p.sigma, 25)
        move = breakeven[t] - breakeven[t - 1] - led
    assert densities["real_yield_10y"] == pytest.approx(expected)


def test_a_simulated_path_read_as_history_gives_back_its_shocks():
    fit = given()
    with as_if_observed():
        made = esg.simulate(fit, paths=1, years=2, seed=1, shocks=True)
        history = continued(fit, {name: x.values[0] for name, x in made.items()})
        model = esg.M6(compounding="continuous", further=fit.model.resolved(H)[0].further)
        again = predicted(known_fit(model, values_of(fit), history), "shock")
    names = {f"corporate_spread_{x}": f"shadow_margin_{x}" for x in ("aaa", "baa")}
    names |= {"property": "property_return", "wage": "wage_inflation"}
    names |= {x: x for x in again if x.startswith(("total_return", "real_yield"))}
    assert len(names) == 8
    for shock, name in names.items():
        assert again[name][-24:] == pytest.approx(made[f"{shock}_shock"].values[0, 1:], abs=1e-7)


def test_a_quarters_return_is_scored_as_the_sum_of_its_three_months():
    plain = dict.fromkeys(
        ["extra_beta_in_falls", "past_equity_loading", "turbulence", "clustering", "skew"], 0
    )
    changes = {f"total_return_technology_{name}": x for name, x in plain.items()}
    model = esg.M6(compounding="continuous", further=[esg.TotalReturnIndex("technology", [])])
    found = log_likelihoods(given(ragged(), model, **changes))["total_return_technology"]
    p = values("total_return_technology")
    means = pd.Series(CASH + p.alpha + p.beta * EQUITY, H.index).rolling(3).sum()
    errors = (np.log(ragged()["total_return_index_technology"]).diff(3) - means).dropna()
    assert found == pytest.approx(stats.norm.logpdf(errors, scale=p.sigma * np.sqrt(3)))


def test_evidence_scores_the_corporate_yield_with_the_right_jacobian():
    scored = scored_series(given())["corporate_yield_baa"]
    margin = (H["corporate_yield_baa"] - H["corporate_yield_aaa"]).to_numpy()[2:]
    up, down = (0.001 * np.log(np.expm1((margin + x) / 0.001)) for x in (1e-8, -1e-8))
    assert scored.values == pytest.approx(H["corporate_yield_baa"].to_numpy()[2:])
    assert scored.log_slopes == pytest.approx(np.log((up - down) / 2e-8), abs=1e-8)


def test_the_right_skewed_distribution_has_its_mean_sd_and_quantiles():
    law, x = RightSkewed.dist(0.3, 2.0, 0.25), np.linspace(-30, 150, 180_001)
    density = np.exp(pm.logp(law, x).eval(mode="FAST_COMPILE"))
    *moments, third = (integrate.simpson(density * (x - 0.3) ** k, x=x) for k in range(4))
    assert moments == pytest.approx([1, 0, 4], abs=1e-6)
    assert third > 0
    levels, below = (
        np.array([0.01, 0.5, 0.999]),
        integrate.cumulative_trapezoid(density, x, initial=0),
    )
    quantiles = pm.icdf(law, levels).eval(mode="FAST_COMPILE")
    assert np.interp(quantiles, x, below) == pytest.approx(levels, abs=1e-6)
    assert np.exp(pm.logcdf(law, quantiles).eval(mode="FAST_COMPILE")) == pytest.approx(levels)
    drawn = pm.draw(RightSkewed.dist(0.3, 2.0, 0.25, size=5000), random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(drawn, lambda v: np.interp(v, x, below)).pvalue > 0.001
