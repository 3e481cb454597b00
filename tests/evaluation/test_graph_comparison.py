from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc.dynamics import graph_search as search
from esg_pymc.dynamics import graphs
from esg_pymc.inference.draws import posterior_dataset
from esg_pymc.inference.fit import fit_of
from esg_pymc.inference.record import Record
from tests.helpers.annual_examples import (
    MODELS,
    NAMES,
    TABLE_3,
    TRIANGLES,
    simulated_history,
    true_values,
)
from tests.helpers.fits import notes_ignored, quiet_fit

MATRIX = TABLE_3.to_numpy()
E4 = {(NAMES[i], NAMES[j]) for i, j in [(0, 1), (0, 2), (0, 3), (2, 4)]}
E5 = E4 | {("inflation", "long_rate")}
E6 = E5 | {("wage_inflation", "dividend_growth")}


def test_table_3_gives_the_graphs_and_deviances_of_table_5():
    # From correlations rounded to two digits, the sixth p-value is just past the paper's 0.6.
    found = esg.compare_graphs(TABLE_3, observations=94, level=0.65)
    for criterion, edges, deviance in [
        ("bic", E4, 7.42),
        ("aic", E5, 3.66),
        ("p-values", E6, 1.73),
    ]:
        assert set(found.graphs[criterion]) == edges
        assert found.table.loc[criterion, "deviance"] == pytest.approx(deviance, abs=0.4)
    assert set(found.pairs.index[:6]) == E6
    assert sorted(map(len, found.cliques["p-values"])) == [3, 3]
    table_4 = found.pairs["partial_correlation"]
    assert table_4["inflation", "wage_inflation"] == pytest.approx(0.48, abs=0.01)
    assert table_4["wage_inflation", "long_rate"] == pytest.approx(-0.09, abs=0.01)


def test_decomposability_agrees_with_networkx_on_every_graph_of_five_nodes():
    edges = list(combinations(range(5), 2))
    for graph in (frozenset(x) for count in range(1, 11) for x in combinations(edges, count)):
        assert (graphs.parents(graph, 5) is not None) == nx.is_chordal(nx.Graph(list(graph)))


def test_the_fit_of_a_cycle_matches_on_its_edges_and_has_no_other_partial_correlation():
    cycle = graphs.graph_of([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)])
    fitted = graphs.fitted_correlations(MATRIX, cycle)
    for edge in combinations(range(5), 2):
        gap = (fitted - MATRIX)[edge] if edge in cycle else np.linalg.inv(fitted)[edge]
        assert gap == pytest.approx(0, abs=1e-7)


def test_the_saturated_log_likelihood_is_that_of_the_least_squares_errors():
    history = simulated_history(model := MODELS["saturated"])
    x = model.observed(history, model.resolved(history)[1])[NAMES].dropna().to_numpy()
    errors = np.column_stack(
        [y[1:] - np.polyval(np.polyfit(y[:-1], y[1:], 1), y[:-1]) for y in x.T]
    )
    expected = stats.multivariate_normal(cov=np.cov(errors.T, ddof=0)).logpdf(errors).sum()
    row = esg.compare_graphs(history).table.loc["saturated"]
    assert row["log_likelihood"] == pytest.approx(expected)
    assert row["bic"] == pytest.approx(-2 * expected + 15 * np.log(79))


def test_graph_probabilities_follow_from_bayes_rule_with_inverse_wishart_priors():
    count, matrix = 20, MATRIX[:3, :3]

    def log_evidence(*nodes):
        """Likelihood times prior over posterior, at the identity."""
        size, products = len(nodes), count * matrix[np.ix_(nodes, nodes)]
        likelihood = -(1 - 1 / count) * np.trace(products) / 2
        prior = stats.invwishart.logpdf(np.eye(size), size, products / count)
        return (
            likelihood + prior - stats.invwishart.logpdf(np.eye(size), count + size - 1, products)
        )

    found = search.graph_probabilities(matrix, count, None)
    chain = log_evidence(0, 1) + log_evidence(0, 2) - log_evidence(0)
    odds = found[graphs.saturated(3)] / found[frozenset({(0, 1), (0, 2)})]
    assert np.log(odds) == pytest.approx(log_evidence(0, 1, 2) - chain)
    assert sum(found.values()) == pytest.approx(1)


def test_the_markov_chain_and_the_stepwise_search_agree_with_enumeration():
    exact = search.graph_probabilities(MATRIX, 94, None)
    sampled = search.sampled_probabilities(MATRIX, 94, np.random.default_rng(1))
    assert set(sampled) <= set(exact)
    for edge in combinations(range(5), 2):
        a, b = (sum(p for graph, p in each.items() if edge in graph) for each in (exact, sampled))
        assert b == pytest.approx(a, abs=0.05)
    for penalty in (2, np.log(94)):
        assert search.stepwise_graph(MATRIX, 94, penalty) == search.best_graph(MATRIX, 94, penalty)


def test_covariances_are_drawn_from_the_inverse_wishart_of_a_clique():
    rng, order = np.random.default_rng(1), graphs.parents(graphs.saturated(3), 3)
    draws = np.array([search.draw_covariance(MATRIX[:3, :3], 15, order, rng) for _ in range(5000)])
    expected = stats.invwishart(17, MATRIX[:3, :3])
    assert draws.mean(axis=0) == pytest.approx(expected.mean(), abs=0.002)
    assert draws.var(axis=0) == pytest.approx(expected.var(), rel=0.2)


def test_a_chain_of_twenty_series_is_found():
    rng, names = np.random.default_rng(1), [f"series {i}" for i in range(20)]
    links = 0.6 ** np.abs(np.subtract.outer(range(20), range(20)))
    errors = pd.DataFrame(rng.multivariate_normal(np.zeros(20), links, 300), columns=names)
    found = esg.compare_graphs(errors.corr(), observations=300)
    chain = list(pairwise(names))
    assert set(chain) <= set(found.graphs["bic"])
    assert found.table.loc["bic", "edges"] <= 22
    assert found.pairs.loc[chain, "probability"].min() > 0.95


def test_averaging_leaves_each_edge_out_of_as_many_draws_as_its_probability_says(tmp_path):
    model = esg.Graphical(graph=TRIANGLES)
    history = simulated_history(model, years=100)
    resolved = model.resolved(history)[0]
    draws = {name: np.full((2, 1000), x) for name, x in true_values(model).items()}
    posterior = posterior_dataset(resolved, draws)
    fit = fit_of(Record(model, resolved, history, posterior))
    esg.average_over_graphs(fit, seed=1).save(tmp_path / "fit.nc")
    averaged = esg.load_fit(tmp_path / "fit.nc")

    matrices = np.tile(np.eye(5), (2000, 1, 1))
    for i, j in combinations(range(5), 2):
        name = f"{NAMES[i]}_{NAMES[j]}_correlation"
        matrices[:, i, j] = matrices[:, j, i] = averaged.posterior[name].values.ravel()
    present = (np.abs(np.linalg.inv(matrices)) > 1e-9).mean(axis=0)
    for (a, b), probability in esg.compare_graphs(history).pairs["probability"].items():
        assert present[NAMES.index(a), NAMES.index(b)] == pytest.approx(probability, abs=0.04)
    assert averaged.posterior["inflation_sigma"].mean() == pytest.approx(0.015, rel=0.2)
    with notes_ignored():
        assert np.isfinite(esg.simulate(averaged, paths=100, seed=1)["cpi"]).all()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (TABLE_3, {}, "Give `observations`"),
        (TABLE_3, {"observations": 6}, "needs 8 years"),
        (2 * TABLE_3, {"observations": 94}, "ones on its diagonal"),
        (TABLE_3, {"observations": 94, "level": 60}, "level must be"),
    ],
)
def test_mistakes_are_refused(data, options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.compare_graphs(data, **options)


def test_the_command(run_esg, tmp_path):
    status, output, _ = run_esg("graphs", "--data", "us_annual", "--out", tmp_path / "graphs.csv")
    assert status == 0
    assert "Cliques" in output
    assert pd.read_csv(tmp_path / "graphs.csv", index_col=0).loc["saturated", "edges"] == 10


def test_evidence_flags_a_graph_that_was_chosen_from_the_data():
    history, series = esg.load_dataset("us_annual").loc["1950":], ["inflation", "wage_inflation"]
    fits = {
        x: quiet_fit(esg.Graphical(series=series, graph=x), history) for x in ("bic", "saturated")
    }
    with pytest.warns(esg.EsgWarning, match=r"chosen from the same data.*up to 0\.7 nats"):
        flags = esg.compare(fits, progress=False)["flag"]
    assert flags.astype(bool).to_dict() == {"bic": True, "saturated": False}
