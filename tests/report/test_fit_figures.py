import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from esg_pymc.report.parameters import prior_draws
from tests.helpers.fits import known_fit, notes_ignored, values_of
from tests.helpers.report_pages import artist, band, line, panel

plots = esg.plots


def test_regimes_shade_the_months_that_are_settled():
    rates = np.r_[np.full(10, 0.02), np.linspace(0.0225, 0.04, 8), np.full(10, 0.04)]
    months = pd.period_range("2000-01", periods=len(rates), freq="M", name="date")
    labels = ["steady"] * 10 + ["up"] * 8 + ["steady"] * 6 + ["down"] * 4
    (axes,) = plots.regimes(pd.DataFrame({"policy_rate": rates, "regime": labels}, months)).axes
    assert_allclose(line(axes, "Policy rate"), rates)
    assert_allclose(artist(axes, "Up, 29% of months").get_data().values, np.equal(labels, "up"))

    # While the rate is still rising, the last label is open.
    (axes,) = plots.regimes(pd.DataFrame({"policy_rate": rates}, months).iloc[:16]).axes
    shaded = sum(each.get_data().values for each in axes.patches)
    assert (shaded[:-3] == 1).all()
    assert shaded[-1] == 0


def test_volatility_is_the_ngarch_recursion(paper_m4):
    p, series = values_of(paper_m4), record_of(paper_m4).data.table.iloc[2:]
    means = series["short_rate"].to_numpy() / 12 + p["equity_mean"][series["regime"].astype(int)]
    alpha, beta, gamma, sigma = (p[f"equity_{x}"] for x in ("alpha", "beta", "gamma", "sigma"))
    sd = line(panel(plots.volatility(paper_m4), "Equity price return"), "Median")
    shocks = (series["equity_return"].to_numpy() - means) / sd
    constant = sigma**2 * (1 - alpha * (1 + gamma**2) - beta)
    expected = constant + sd**2 * (beta + alpha * (shocks - gamma) ** 2)
    assert_allclose(sd[1:] ** 2, expected[:-1])


def test_residuals_are_the_standardised_errors(us, m1_fit):
    p = m1_fit.posterior.mean()
    gaps = np.log(us["cpi"]).diff().dropna() - float(p["inflation_mean"])
    errors = (gaps - float(p["inflation_ar"]) * gaps.shift()).dropna() / float(p["inflation_sigma"])
    by_date, by_rank, by_lag = plots.residuals(m1_fit, "inflation").axes
    assert_allclose(by_date.lines[0].get_ydata(), errors)
    assert_allclose(by_rank.lines[0].get_ydata(), np.sort(errors))
    assert line(by_lag, "Their squares")[0] == pytest.approx((errors**2).autocorr(), abs=0.01)


def test_prior_and_posterior_are_densities_of_their_draws(m1_fit):
    (axes,) = plots.prior_posterior(m1_fit, "inflation_mean").axes
    draws = m1_fit.posterior["inflation_mean"].values
    for label, mean, sd in (("Prior", 0.002, 0.01), ("Posterior", draws.mean(), draws.std())):
        x, density = artist(axes, label).get_data()
        assert_allclose(density, stats.norm.pdf(x, mean, sd), atol=0.05 / sd)
    assert not plt.get_fignums()


def test_prior_draws_keep_joint_limits_and_leave_out_improper_priors(paper_m4):
    model = esg.M4(priors={"equity_mean": esg.Prior("Flat"), "regime_steady_to_down": 0.6})
    with notes_ignored():
        draws = prior_draws(known_fit(model, values_of(paper_m4), paper_m4.history))
    assert draws["equity_mean[up]"].isna().all()
    assert 0.39 < draws["regime_steady_to_up"].max() < 0.4
    # The prior of the variance's three shares is Dirichlet(1, 1, 1).
    shock = draws["equity_alpha"] * (1 + draws["equity_gamma"] ** 2)
    assert stats.kstest(shock + draws["equity_beta"], stats.beta(2, 1).cdf).pvalue > 0.001


def test_stability_follows_each_window():
    dates = pd.period_range("2000", periods=4, freq="Y")
    index = pd.MultiIndex.from_product(
        [["growing", "shrinking"], dates, ["a", "b"]], names=["window", "date", "parameter"]
    )
    values = np.arange(16.0)
    table = pd.DataFrame({"estimate": values, "lower": values - 1, "upper": values + 2}, index)
    axes = panel(plots.parameter_stability(table), "b")
    assert_allclose(line(axes, "From the start up to the date"), [1, 3, 5, 7])
    assert_allclose(line(axes, "From the date to the end"), [9, 11, 13, 15])
    heights = axes.collections[1].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (8, 17)


def test_graphs_show_the_selected_edges():
    names = ["a", "b", "c"]
    chain = pd.DataFrame([[1, 0.6, -0.3], [0.6, 1, -0.5], [-0.3, -0.5, 1]], names, names)
    comparison = esg.compare_graphs(chain, observations=100)
    (axes,) = plots.graph(comparison, "bic").axes
    places = {text.get_position(): text.get_text() for text in axes.texts}
    edges = [each for each in axes.lines if len(each.get_xdata())]
    assert [[places[tuple(end)] for end in x.get_xydata()] for x in edges] == [
        ["A", "B"],
        ["B", "C"],
    ]
    assert edges[0].get_color() == artist(axes, "Positive partial correlation").get_color()
    assert edges[1].get_color() == artist(axes, "Negative partial correlation").get_color()

    tests, chances = plots.graph_p_values(comparison).axes
    assert tests.get_yticklabels()[2].get_text() == "A – c"
    assert_allclose(artist(tests, "Left out").get_xydata(), [[1, 2]])
    kept = artist(chances, "Kept by the p-values").get_xdata()
    assert_allclose(kept, comparison.pairs["probability"].iloc[:2])


def test_backtest_bands_stand_at_the_date_that_was_forecast(us, m1_backtest):
    (axes,) = plots.backtest_bands(m1_backtest, series="dividend_yield").axes
    one = m1_backtest.sel(model="m1", series="dividend_yield", horizon=12)
    assert_allclose(band(axes, "90% interval"), one["forecast"].sel(quantile=[0.05, 0.95]).T)
    dates = pd.DatetimeIndex(artist(axes, "Outcome").get_xdata()).to_period("M")
    assert_allclose(line(axes, "Outcome"), us["dividend_yield"].reindex(dates))
    missed = len(line(axes, "Outside the 90% interval"))
    assert missed == round(float(one["count"] * (1 - one["coverage"])))


def test_backtest_pit_and_scores(m1_backtest):
    (axes,) = plots.backtest_pit(m1_backtest, "no_change", "inflation", 1).axes
    pit = m1_backtest["pit"].sel(model="no_change", series="inflation", horizon=1).dropna("origin")
    assert axes.patches[-1].get_height() == pytest.approx(float((pit >= 0.9).mean()))
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(1)
    axes = panel(plots.backtest_scores(m1_backtest, "rmse"), "Yield, 10 years")
    assert_allclose(line(axes, "m1"), m1_backtest["rmse"].sel(model="m1", series="yield_10y"))


def test_what_does_not_apply_is_refused(m1_fit, paper_m4, m1_backtest):
    for draw, message in [
        (lambda: plots.regimes(esg.load_dataset("us_annual")), "monthly history"),
        (lambda: plots.volatility(m1_fit), "Every variance of M1 is constant"),
        (lambda: plots.volatility(esg.M1()), "Give a fit"),
        (lambda: plots.residuals(m1_fit, "wages"), "Unknown series"),
        (lambda: plots.prior_posterior(paper_m4), "not sampled"),
        (lambda: plots.parameter_stability(m1_fit), "esg.recursive_estimates"),
        (lambda: plots.graph(m1_fit), "esg.compare_graphs"),
        (lambda: plots.backtest_bands(m1_backtest, "m4"), "Unknown model 'm4'"),
        (lambda: plots.backtest_pit(m1_backtest, horizon=5), "Choose from: 1, 12"),
        (lambda: plots.backtest_scores(m1_backtest.sel(model="m1")), "whole result"),
    ]:
        with pytest.raises(esg.InputError, match=message):
            draw()
