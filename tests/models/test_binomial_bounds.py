import pytest
from scipy import stats

from lotwatch.models.binomial import demonstration_size, lower_bound, upper_bound


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (3, 8), (8, 8), (1937, 1940)])
def test_bounds_match_scipys_exact_test(successes, trials):
    interval = stats.binomtest(successes, trials).proportion_ci(0.90)
    assert lower_bound(successes, trials, 0.95) == pytest.approx(interval.low)
    assert upper_bound(successes, trials, 0.95) == pytest.approx(interval.high)


def test_zero_failure_sizes_follow_the_closed_form():
    # ceil(ln 0.05 / ln R)
    assert [demonstration_size(level, 0.95) for level in (0.99, 0.999, 0.9999)] == [299, 2995, 29956]


@pytest.mark.parametrize("failures", [1, 2, 10])
def test_a_size_is_the_least_that_suffices(failures):
    size = demonstration_size(0.95, 0.9, failures)
    assert stats.binom.cdf(failures, size, 0.05) <= 0.1 < stats.binom.cdf(failures, size - 1, 0.05)


def test_impossible_counts_are_refused():
    with pytest.raises(ValueError, match="successes"):
        lower_bound(9, 8, 0.95)
