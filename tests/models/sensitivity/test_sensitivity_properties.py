"""What must hold for any shots."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from lotwatch.models.sensitivity import (
    compare_with_baseline,
    fit_sensitivity,
    fit_sensitivity_batch,
    next_langlie,
)

level = st.tuples(st.integers(1, 40), st.integers(0, 6), st.integers(0, 6)).filter(
    lambda row: row[1] + row[2]
)
tables = st.lists(level, min_size=1, max_size=7).map(
    lambda rows: np.array([(x, goes, goes + no_goes) for x, goes, no_goes in rows], float).T
)
links = st.sampled_from(["probit", "logit"])
quick = settings(max_examples=80, deadline=None, derandomize=True, database=None)

HEIGHTS, CUTS = np.arange(40.5, 45), np.array([1, 3, 4, 5, 8])


def stimuli(fit):
    """Everything that is in the stimulus's unit."""
    if fit.status != "ok":
        return np.array([])
    levels = [fit.level(0.999), fit.level(0.01, 0.9, "lower")]
    names = ("estimate", "bound", "wald", "fieller", "likelihood_ratio")
    return np.array([getattr(level, name) for level in levels for name in names])


@quick
@given(tables, links, st.sampled_from([1e-9, 0.588399, 2.54, 1e9]), st.sampled_from([0, -17.3, 1e4]))
def test_units_do_not_matter(table, link, factor, offset):
    x, goes, trials = table
    fit, converted = (fit_sensitivity(each, goes, trials, link=link) for each in (x, (x + offset) * factor))
    assert converted.status == fit.status
    assert stimuli(converted) / factor - offset == pytest.approx(stimuli(fit), rel=1e-6, abs=1e-6)


@quick
@given(tables, links, st.booleans(), st.randoms(use_true_random=False))
def test_order_and_grouping_do_not_matter(table, link, log, random):
    shots = [(x, shot < goes) for x, goes, trials in table.T for shot in range(int(trials))]
    random.shuffle(shots)
    assert fit_sensitivity(*zip(*shots, strict=True), link=link, log=log) == fit_sensitivity(
        *table, link=link, log=log
    )


@quick
@given(tables, links)
def test_a_no_fire_bound_mirrors_an_all_fire_bound(table, link):
    x, goes, trials = table
    fit = fit_sensitivity(x, goes, trials, link=link)
    if fit.status == "ok":
        upper = fit.level(0.99)
        lower = fit_sensitivity(-x, trials - goes, trials, link=link).level(0.01, side="lower")
        assert (lower.bound, lower.likelihood_ratio) == pytest.approx((-upper.bound, -upper.likelihood_ratio))
        assert upper.estimate < max(upper.fieller, upper.likelihood_ratio) <= upper.bound


@quick
@given(tables, tables, links)
def test_a_comparison_is_the_same_either_way_round(first, second, link):
    fits = [fit_sensitivity(*table, link=link) for table in (first, second)]
    there, back = compare_with_baseline(*fits), compare_with_baseline(*fits[::-1])
    assert there.curve_p_value == pytest.approx(back.curve_p_value)
    if there.status == "ok":
        assert there.mean_shift.p_value == pytest.approx(back.mean_shift.p_value, abs=1e-3)
        assert there.spread_ratio.p_value == pytest.approx(back.spread_ratio.p_value, abs=1e-3)


@pytest.mark.parametrize("link", ["probit", "logit"])
def test_a_batch_agrees_with_single_fits_in_every_state(link):
    rng = np.random.default_rng(1)
    x = rng.integers(0, 6, (4000, 4)) ** 3.0
    trials = rng.integers([1, 0, 0, 0], 5, x.shape)
    goes = rng.binomial(trials, stats.norm.cdf(x, 20, 60))
    batch = fit_sensitivity_batch(x, goes, trials, link=link)
    fits = [fit_sensitivity(*test, link=link) for test in zip(x, goes, trials, strict=True)]
    assert batch.status.tolist() == [fit.status for fit in fits]
    assert len(set(batch.status)) == 8
    for name in ("mu", "sigma", "se_mu", "se_sigma"):
        assert getattr(batch, name) == pytest.approx(
            [getattr(fit, name) for fit in fits], 1e-5, 1e-7, nan_ok=True
        )


@pytest.mark.parametrize(("link", "curve"), [("probit", stats.norm), ("logit", stats.logistic)])
@pytest.mark.parametrize(
    ("x", "goes", "trials"),
    [
        ([0, 1, 1 + 1e-6, 2], [0, 1, 0, 1], 1),
        ([-1e6, 1, 2, 3, 4, 1e6], [0, 0, 1, 0, 1, 1], 1),
        ([1, 2, 3, 60], [10, 500_000, 999_990, 0], [1e6, 1e6, 1e6, 1]),
        (np.linspace(-3, 3, 900), np.linspace(-3, 3, 900) > np.random.default_rng(2).normal(size=900), 1),
    ],
    ids=["slight overlap", "far levels", "a wild no-go", "many levels"],
)
def test_hard_data_reach_the_maximum(x, goes, trials, link, curve):
    fit = fit_sensitivity(x, goes, trials, link=link)
    z, goes = (np.array(x) - fit.mu) / fit.sigma, np.array(goes, float)

    def loss(line):
        eta = line[0] + line[1] * z
        return -(goes * curve.logcdf(eta) + (trials - goes) * curve.logsf(eta)).sum()

    assert loss([0, 1]) <= optimize.minimize(loss, [0.1, 0.9], method="Nelder-Mead").fun + 1e-8
    assert fit_sensitivity_batch(x, [goes], trials, link=link).sigma == pytest.approx([fit.sigma], rel=1e-4)


def test_scatter_beyond_chance_widens_the_bound_by_finneys_factor():
    fit = fit_sensitivity(range(6), [2, 25, 12, 45, 33, 49], 50)
    goodness, level = fit.goodness_of_fit(), fit.level(0.99)
    assert (goodness.status, level.method) == ("heterogeneous", "fieller_heterogeneous")
    z = (level.bound - fit.mu) / fit.sigma
    error = math.sqrt(fit.se_mu**2 + 2 * z * fit.cov_mu_sigma + (z * fit.se_sigma) ** 2) / fit.sigma
    widened = stats.t.ppf(0.95, 4) * math.sqrt(goodness.pearson_chi2 / 4)
    assert z - widened * error == pytest.approx(stats.norm.ppf(0.99))


def test_on_the_papers_design_the_recommended_bound_covers_where_walds_does_not():
    # Not a simulation: the outcomes that make up 97% of all tests, each by its chance.
    outcomes = np.indices([9] * 5).reshape(5, -1).T
    chances = stats.binom.pmf(outcomes, 8, stats.norm.cdf(HEIGHTS, 42.3423, 1.60924)).prod(axis=1)
    likely = chances > 2e-5
    missed = np.zeros(2)
    for goes, chance in zip(outcomes[likely], chances[likely] / chances[likely].sum(), strict=True):
        fit = fit_sensitivity(HEIGHTS, goes, 8)
        if fit.status == "ok":
            level = fit.level(0.999)
            missed += chance * (np.array([level.bound, level.wald]) < 47.315)
    assert missed[0] <= 0.065
    assert missed[1] == pytest.approx(0.15, abs=0.02)


def test_on_a_fine_staircase_the_recommended_bound_covers_where_fiellers_does_not():
    levels = []
    for thresholds in np.random.default_rng(1).normal(size=(800, 40)):
        x = [1.0]
        for threshold in thresholds[:-1]:
            x.append(x[-1] + (-0.5 if x[-1] > threshold else 0.5))
        fit = fit_sensitivity(x, x > thresholds)
        levels += [fit.level(0.999)] if fit.status == "ok" else []
    assert np.mean([level.bound >= 3.0902 for level in levels]) >= 0.935
    assert np.mean([level.fieller >= 3.0902 for level in levels]) < 0.935


@pytest.mark.parametrize("design", ["fixed", "sequential"])
def test_the_band_passes_through_the_recommended_bound(design):
    fit = fit_sensitivity(HEIGHTS, CUTS, 8, design=design)
    assert fit.response(fit.level(0.9).bound)[1] == pytest.approx(0.9, abs=1e-3)
    assert fit.response(fit.level(0.2, side="lower").bound)[2] == pytest.approx(0.2, abs=1e-3)


def test_the_baseline_tests_match_a_direct_search():
    other = (HEIGHTS * 3 - 84, np.array([0, 3, 3, 7, 7]))
    found = compare_with_baseline(fit_sensitivity(*other, 8), fit_sensitivity(HEIGHTS, CUTS, 8))

    def least(places, start):
        def loss(values):
            pairs = zip([other, (HEIGHTS, CUTS)], values[places].reshape(2, 2), strict=True)
            return -sum(
                stats.binom.logpmf(goes, 8, stats.norm.cdf(x, *curve)).sum() for (x, goes), curve in pairs
            )

        return optimize.minimize(loss, start, method="Nelder-Mead", options={"fatol": 1e-8}).fun

    apart = least([0, 1, 2, 3], [43, 4, 42, 2])
    for change, tied in (
        (found.mean_shift, least([0, 1, 0, 2], [43, 4, 2])),
        (found.spread_ratio, least([0, 2, 1, 2], [43, 42, 3])),
    ):
        assert change.p_value == pytest.approx(stats.chi2.sf(2 * (tied - apart), 1), rel=1e-4)


def test_langlie_by_hand():
    went, x = [1, 0, 0, 0, 1, 1, 1], []
    for shot in range(8):
        x.append(next_langlie(x, went[:shot], lower=0, upper=64).stimulus)
    # Shots 4 to 7 have three goes, and only from shot 2 on do they balance.
    assert x == [32, 16, 24, 44, 54, 49, 36.5, 26.25]


@pytest.mark.parametrize(
    ("x", "goes", "trials"),
    [
        ([1, 2], [3, 1], 2),
        ([1, 2], [0.5, 1], 1),
        ([1, 2], [np.nan, 1], 1),
        ([1, np.inf], [0, 1], 1),
        ([0, 2], [0, 1], 1),
    ],
)
def test_bad_arrays_are_refused(x, goes, trials):
    with pytest.raises(ValueError, match="must be"):
        fit_sensitivity(x, goes, trials, log=True)
    with pytest.raises(ValueError, match="must be"):
        fit_sensitivity_batch(x, [goes], trials, log=True)
