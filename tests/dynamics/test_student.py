import numpy as np
import pytest
from scipy import stats

from esg_pymc.dynamics.student import log_mean_square, log_student_density, score_of, student_of

SCORES = np.linspace(-7, 7, 141)


def quantiles(distribution):
    tail = stats.norm.sf(np.abs(SCORES))
    return np.where(SCORES < 0, distribution.ppf(tail), distribution.isf(tail))


@pytest.mark.parametrize("freedom", [1, 2.1, 3, 4.5, 10, 40, 500, np.inf])
def test_scores_and_students_t_convert_as_in_scipy(freedom):
    exact = quantiles(stats.t(freedom))
    np.testing.assert_allclose(student_of(SCORES, freedom, np), exact, rtol=3e-4, atol=1e-9)
    np.testing.assert_allclose(score_of(exact, freedom, np), SCORES, atol=1e-4)


@pytest.mark.parametrize("freedom", [3, 4.5, 10, 40, 60])
def test_the_chi_square_and_the_density_are_scipys(freedom):
    exact = np.log(quantiles(stats.chi2(freedom)) / freedom)
    np.testing.assert_allclose(log_mean_square(SCORES, freedom, np), exact, atol=1e-3)
    np.testing.assert_allclose(
        log_student_density(SCORES, freedom, np), stats.t.logpdf(SCORES, freedom), atol=1e-4
    )
