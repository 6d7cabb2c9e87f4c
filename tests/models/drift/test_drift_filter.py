"""The drift engine's parts against closed forms."""

import numpy as np
import pytest
from scipy import stats

from lotwatch.models.arrhenius import coldness
from lotwatch.models.drift import Storage, Tests, age_at_risk, first_crossing
from lotwatch.models.drift.inputs import Visits
from lotwatch.models.drift.kalman import Spread, run_filter

OFFSET, SPEED, WANDER, NOISE = 0.3, 0.05, 0.02, 0.1


def log_likelihood(tests):
    visits = Visits(tests)
    age, level = visits.tests.age[None], visits.tests.level[None, None]
    spread = Spread(np.full((1, 1), OFFSET), np.full((1, 1), SPEED), WANDER * age, NOISE + 0 * age)
    filtered = run_filter(visits, level, age, spread)
    measured = (tests.censored == 0).sum()
    return filtered.constant.sum() - 0.5 * ((filtered.whitened**2).sum() + measured * np.log(2 * np.pi))


def covariance(age):
    return (
        OFFSET + SPEED * np.outer(age, age) + WANDER * np.minimum.outer(age, age) + NOISE * np.eye(len(age))
    )


def test_the_filter_gives_the_multivariate_normal_likelihood():
    rng, lot = np.random.default_rng(0), np.array([2, 0, 1, 2, 1, 2, 2])
    age, level = rng.uniform(1, 9, 7), rng.normal(size=7)
    expected = sum(
        stats.multivariate_normal(cov=covariance(age[lot == one])).logpdf(level[lot == one])
        for one in range(3)
    )
    assert log_likelihood(Tests.of(lot, lot, age, level, 0)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_censored_result_counts_by_its_tail(side):
    (first, both), (_, second) = covariance(np.array([2.0, 5.0]))
    given_first = stats.norm(0.4 * both / first, np.sqrt(second - both**2 / first))
    tail = given_first.logsf(1.1) if side > 0 else given_first.logcdf(1.1)
    tests = Tests.of([0, 0], [0, 1], [2, 5], [0.4, 1.1], 0, [0, side])
    assert log_likelihood(tests) == pytest.approx(stats.norm(0, np.sqrt(first)).logpdf(0.4) + tail, rel=1e-10)


def test_a_lot_ages_by_the_mean_rate_of_each_stay():
    def speed(celsius):
        return np.exp(0.8 / 8.617333262e-5 * (1 / 293.15 - 1 / (celsius + 273.15)))

    storage = Storage.of([[(0, [(20, 1)]), (10, [(10, 0.5), (40, 0.5)])]])
    rates = storage.rates(np.array([0.8]), float(coldness(20)))
    aged = storage.equivalent_age(rates, np.array([0, 0]), np.array([4.0, 13.0]))
    mean_rate = (speed(10) + speed(40)) / 2
    assert aged[0] == pytest.approx([4, 10 + 3 * mean_rate])
    assert speed(storage.steady_c(0.8).max()) == pytest.approx(mean_rate)


def test_the_first_crossing_counts_even_if_the_path_comes_back():
    margins = np.array([[3.0, -1, 2], [-1, 1, 1], [1, 1, 0]])
    assert first_crossing(np.array([0.0, 8, 16]), margins).tolist() == [6, 0, np.inf]


def test_a_risk_too_small_for_the_draws_still_shortens_the_age():
    life, risks = stats.lognorm(0.3, scale=40), [1e-4, 0.01, 0.05, 0.5]
    assert age_at_risk(life.ppf((np.arange(512) + 0.5) / 512), risks) == pytest.approx(
        life.ppf(risks), rel=2e-3
    )
