"""Proof tests, counts, rounded readings, and CMH-17's methods by coefficient of variation."""

import numpy as np
import pytest
from scipy import stats

from lotwatch.models.resolution import resolution_of
from lotwatch.models.strength import (
    basis_values,
    choose_distribution,
    fit_weibull,
    modified_cv_basis_values,
    pooled_basis_values,
)
from lotwatch.models.strength.either import cautious_basis
from lotwatch.models.strength.modified_cv import with_modified_cv
from lotwatch.models.strength.scatter import fit_scatter
from lotwatch.models.strength.suspects import suspect_places


def with_cv(mean, cv, count=18):
    scores = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return mean * (1 + cv * scores / scores.std(ddof=1))


def b_factor(count, freedom):
    return stats.nct.ppf(0.95, freedom, stats.norm.ppf(0.9) * count**0.5) / count**0.5


def test_the_b_basis_covers_where_nearly_all_survive_a_proof_test():
    truth = stats.weibull_min(12)
    drawn, proof = truth.rvs((500, 400), random_state=1), truth.ppf(0.015)
    fits = [fit for fit in map(fit_weibull, np.minimum(drawn, proof), drawn > proof) if fit.status == "ok"]
    assert 0.935 <= np.mean([fit.quantile_lower(0.1) <= truth.ppf(0.1) for fit in fits]) < 0.995


def test_at_the_proof_pressure_the_bounds_are_those_of_a_poisson_count():
    fit = fit_weibull([9.7, 9.8, 9.9, 10], [False, False, False, True], counts=[1, 1, 1, 9997])
    expected = stats.gamma.ppf(0.05, 3) / 10_000, stats.gamma.ppf(0.95, 4) / 10_000
    assert (fit.cdf_lower(10), fit.cdf_upper(10)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("counts", [[1, 1], [1, 1, 2.5], [1, 1, -1], [1, 1, 1e9]])
def test_bad_counts_are_refused(counts):
    with pytest.raises(ValueError, match="counts"):
        fit_weibull([4, 5, 6], counts=counts)


@pytest.mark.parametrize("step", [1, 0.5, 0.689476])
def test_the_step_of_a_gauge_is_found_even_after_a_change_of_unit(step):
    readings = (step * np.round(with_cv(36.3, 0.033, 30) / step)).round(2)
    assert resolution_of(readings) == pytest.approx(step, rel=0.005)


def test_fine_readings_have_no_step_that_matters():
    samples = np.random.default_rng(1).normal(36.3, 1.2, (300, 30)).round(2)
    assert not any(map(resolution_of, samples))


def test_ties_reject_no_true_distribution_but_a_wrong_one_is_still_seen():
    rng = np.random.default_rng(1)
    samples = rng.normal(36.3, 1.2, (300, 30)).round()
    assert np.mean([choose_distribution(x).status != "ok" for x in samples]) <= 0.05
    assert np.mean([basis_values(x).b_basis <= 36.3 - 1.2816 * 1.2 for x in samples]) >= 0.92
    two_kinds = np.concatenate([rng.normal(30, 1, 15), rng.normal(40, 1, 15)]).round()
    assert choose_distribution(two_kinds).status == "no_distribution_fits"


def test_the_cautious_basis_covers_weibull_data_where_the_handbooks_does_not():
    truth = stats.weibull_min(25)
    pairs = [(basis_values(x), choose_distribution(x)) for x in truth.rvs((400, 30), random_state=1)]
    assert np.mean([handbook.b_basis <= truth.ppf(0.1) for handbook, _ in pairs]) < 0.91
    assert np.mean([cautious_basis(choice, own)[1] <= truth.ppf(0.1) for own, choice in pairs]) >= 0.925


@pytest.mark.parametrize(("cv", "modified"), [(0.02, 0.06), (0.06, 0.07), (0.1, 0.1)])
def test_the_modified_cv_follows_the_handbooks_rule(cv, modified):
    values = with_cv(100, cv)
    assert modified_cv_basis_values(values).b_basis == pytest.approx(100 * (1 - b_factor(18, 17) * modified))
    widened = with_modified_cv(values, [np.arange(start, 18, 3) for start in range(3)])
    assert (widened.mean(), widened.std(ddof=1)) == pytest.approx((100, 100 * modified))


@pytest.mark.parametrize(("by_cv", "sd"), [(True, 50 * 0.00425**0.5), (False, 24.125**0.5)])
def test_modified_cvs_are_pooled(by_cv, sd):
    values, conditions = [*with_cv(100, 0.02), *with_cv(50, 0.06)], ["dry"] * 18 + ["wet"] * 18
    wet = pooled_basis_values(values, conditions, by_cv=by_cv, modified_cv=True)["wet"]
    assert wet.b_basis == pytest.approx(50 - b_factor(18, 34) * sd)


def test_only_a_wild_result_is_suspect():
    failed, samples = np.ones(10, dtype=bool), 22 * np.random.default_rng(1).weibull(30, (400, 10))
    assert np.mean([suspect_places(x, failed) != (None, None) for x in samples]) <= 0.01
    assert suspect_places(np.append(samples[0, :9], 12.0), failed) == (9, None)
    assert suspect_places(np.append(samples[0, :9], 220.0), failed) == (None, 9)


def test_small_tests_give_the_shared_shape_and_a_wild_one_is_set_apart():
    rng, tests = np.random.default_rng(1), np.repeat(np.arange(1000), 3)
    scales, ages = rng.uniform(15, 25, 1000), rng.uniform(0, 20, 1000)
    drawn = scales[tests] * rng.weibull(30, tests.size)
    drawn[0] *= 10
    scatter = fit_scatter(drawn, np.ones(tests.size, dtype=bool), tests, ages)
    assert np.exp(scatter.line[0]) == pytest.approx(30, rel=0.05)
    assert scatter.apart[0] and not scatter.grows
    scores = ((scatter.levels - np.log(scales)) / scatter.errors)[1:]
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.1)
