import numpy as np
import pandas as pd
import pytest

from esg_pymc.dynamics.regimes import DOWN, STEADY, UP, label_regimes, regime_probabilities


def policy(months, seed):
    rng, drift, moves = np.random.default_rng(seed), 0, []
    for _ in range(months):
        drift = rng.integers(-1, 2) if rng.random() < 0.2 else drift
        moves.append(drift * (rng.random() < 0.6))
    return 0.05 + 0.0025 * np.cumsum(moves)


def test_labels_follow_the_definition():
    rate = policy(400, 1).round(6)
    for t, label in enumerate(label_regimes(rate)):
        past, future = rate[t] - rate[max(t - 3, 0) : t + 1], rate[t : t + 4] - rate[t]
        up, down = past.max() > 0 and future.max() > 0, past.min() < 0 and future.min() < 0
        assert label == (STEADY if up == down else UP if up else DOWN)


def test_moves_within_the_tolerance_do_not_count():
    drifting = 0.02 + 0.0003 * np.arange(12)
    assert (label_regimes(drifting)[1:-1] == UP).all()
    assert (label_regimes(drifting, 0.00125) == STEADY).all()
    assert (label_regimes(np.array([0.3, 0.1 + 0.2, 0.3 + 1e-16, 0.3 + 2e-16])) == STEADY).all()


def test_open_labels_get_calibrated_probabilities():
    rate = policy(1500, 2)
    final, origins = label_regimes(rate), np.arange(500, 1490)
    stated = np.array([regime_probabilities(rate[: t + 1])[-3:] for t in origins])
    happened = np.eye(3)[final[origins[:, None] + np.arange(-2, 1)]]
    assert (stated * happened).sum(axis=-1).min() > 0
    assert stated.mean(axis=0) == pytest.approx(happened.mean(axis=0), abs=0.04)
    assert (stated[:, -1].max(axis=-1) < 1).mean() > 0.3


def test_the_shares_of_the_regimes_are_the_papers(reference):
    rate = pd.read_csv(reference / "us_monthly_1982_2020.csv")["policy_rate"].to_numpy()
    shares = np.bincount(label_regimes(rate)) / len(rate)
    assert shares == pytest.approx([0.21, 0.62, 0.17], abs=0.015)
