"""Fits, bounds and tests of fit, against R, scipy and closed forms."""

import numpy as np
import pytest
from reference_data import reference_set
from scipy import stats

from lotwatch.models.strength import (
    choose_distribution,
    fit_lognormal,
    fit_normal,
    fit_weibull,
    fit_weibull_batch,
)
from lotwatch.models.strength.goodness import anderson_darling, kolmogorov_smirnov, plotting_positions
from lotwatch.models.strength.weibull import cdf_upper_sharing_shape

FITTERS = [fit_weibull, fit_normal, fit_lognormal]
SETS = {
    "smith_naylor_glass": None,
    "bader_priest_fibres": "by_length",
    "picciotto_yarn": "by_length",
    "cmh17_8_3_11_1_1": "by_condition",
    "cmh17_8_3_11_1_2": "by_condition",
}


def simulated(count, shape=25.0):
    return np.random.default_rng(1).weibull(shape, count)


def reference_samples(name):
    table, values = reference_set(f"strength/{name}")
    if SETS[name] is None:
        return [(table.iloc[:, -1], values["all"])]
    return [(rows.iloc[:, -1], values[SETS[name]][str(key)]) for key, rows in table.groupby(table.columns[0])]


@pytest.mark.parametrize("fitter", FITTERS)
@pytest.mark.parametrize("name", SETS)
def test_fits_basis_values_and_anderson_darling_match_r(name, fitter):
    for values, expected in reference_samples(name):
        fit = fitter(values)
        family = fit.distribution
        for parameter in fit.parameter_bounds():
            assert getattr(fit, parameter) == pytest.approx(expected[family][parameter], rel=1e-7)
        assert fit.log_likelihood == pytest.approx(expected[family]["loglik"], rel=1e-8)
        basis = expected["basis_weibull_tight"] if family == "weibull" else expected["basis"][family]
        assert fit.quantile_lower(0.1) == pytest.approx(basis["B"], rel=1e-6)
        assert fit.quantile_lower(0.01) == pytest.approx(basis["A"], rel=1e-6)
        if family != "weibull":
            osl = expected["anderson_darling_osl"][family]
            assert anderson_darling(fit).p_value == pytest.approx(osl, rel=1e-6)


@pytest.mark.parametrize("name", SETS)
def test_weibull_anderson_darling_is_that_of_rs_fit(name):
    # cmstatr's Weibull OSL is up to 7% off that at survreg's fit, so the statistic is checked there.
    for values, expected in reference_samples(name):
        known = {"c": expected["weibull"]["shape"], "loc": 0, "scale": expected["weibull"]["scale"]}
        theirs = stats.goodness_of_fit(stats.weibull_min, values, known_params=known, n_mc_samples=1)
        assert anderson_darling(fit_weibull(values)).statistic == pytest.approx(theirs.statistic, rel=1e-6)


def test_anderson_darling_matches_the_handbook():
    table, expected = reference_set("strength/cmh17_8_3_11_1_1")
    fits = [fitter(table.strength[table.condition == "ETW"]) for fitter in FITTERS]
    ours = {fit.distribution: anderson_darling(fit).p_value for fit in fits}
    assert ours == pytest.approx(expected["published"]["ETW_anderson_darling_osl"], rel=3e-3)


def test_censored_fits_match_scipy():
    drawn = 20 * simulated(25, 8)
    limits = np.linspace(17, 24, 25)
    values, censored = np.minimum(drawn, limits), drawn > limits
    assert 3 < censored.sum() < 20
    data = stats.CensoredData.right_censored(values, censored)
    weibull, normal, lognormal = (fitter(values, censored) for fitter in FITTERS)
    assert (weibull.shape, 0, weibull.scale) == pytest.approx(stats.weibull_min.fit(data, floc=0), rel=1e-4)
    assert (normal.mu, normal.sigma) == pytest.approx(stats.norm.fit(data), rel=1e-4)
    assert (lognormal.sigma, 0, np.exp(lognormal.mu)) == pytest.approx(
        stats.lognorm.fit(data, floc=0), rel=1e-3
    )
    truth = stats.weibull_min(weibull.shape, scale=weibull.scale)
    expected = np.where(censored, truth.logsf(values), truth.logpdf(values)).sum()
    assert weibull.log_likelihood == pytest.approx(expected)


@pytest.mark.parametrize("fitter", FITTERS)
@pytest.mark.parametrize("count", [4, 30])
def test_a_proof_test_far_below_the_bursts_changes_nothing(fitter, count):
    values = 20 * simulated(count, 60)
    plain, proofed = fitter(values), fitter([*values, 0.01], [False] * count + [True])
    assert proofed.quantile(0.1) == pytest.approx(plain.quantile(0.1), rel=1e-8)
    assert proofed.quantile_lower(0.1) == pytest.approx(plain.quantile_lower(0.1), rel=1e-3)
    assert proofed.cdf_upper(19) == pytest.approx(plain.cdf_upper(19), rel=1e-2)


@pytest.mark.parametrize("fitter", FITTERS)
@pytest.mark.parametrize("shape", [0.7, 25, 5000, 1e6])
def test_the_unit_does_not_matter(fitter, shape):
    values, censored = 5000 * simulated(20, shape), np.arange(20) % 5 == 0
    mpa, pa = fitter(values, censored), fitter(values * 1e6, censored)
    assert pa.quantile_lower(0.1) == pytest.approx(1e6 * mpa.quantile_lower(0.1), rel=1e-7)
    assert pa.cdf_upper(values.min() * 1e6) == pytest.approx(mpa.cdf_upper(values.min()), rel=1e-4)


def test_a_power_of_the_data_divides_the_shape():
    values = simulated(30, 2)
    low, high = fit_weibull(values), fit_weibull(5e9 * values ** (1 / 3000))
    assert high.shape == pytest.approx(3000 * low.shape, rel=1e-9)
    assert high.quantile_lower(0.01) == pytest.approx(5e9 * low.quantile_lower(0.01) ** (1 / 3000), rel=1e-10)


@pytest.mark.parametrize("fitter", FITTERS)
def test_the_two_kinds_of_bound_invert_each_other(fitter):
    fit = fitter(simulated(8))
    assert fit.cdf_upper(fit.quantile_lower(1e-6, 0.9), 0.9) == pytest.approx(1e-6, rel=1e-5)


def test_normal_parameter_bounds_are_those_of_t_and_chi_squared():
    values = simulated(9)
    bounds, sd = fit_normal(values).parameter_bounds(), values.std(ddof=1)
    assert bounds["mu"] == pytest.approx(stats.t.interval(0.9, 8, values.mean(), sd / 3))
    assert bounds["sigma"] == pytest.approx(sd * np.sqrt(8 / stats.chi2.ppf([0.95, 0.05], 8)))


def test_weibull_shape_bounds_cover_a_known_shape():
    samples = simulated((600, 6))
    lower, upper = np.array([fit_weibull(x).parameter_bounds(0.9)["shape"] for x in samples]).T
    assert [np.mean(lower < 25), np.mean(upper > 25)] == pytest.approx([0.9, 0.9], abs=0.04)


def test_a_well_known_shape_gives_the_weibayes_bound():
    own, other = fit_weibull([20.0, 21.0]), fit_weibull(simulated(50_000))
    hazard = stats.gamma.ppf(0.95, 2) / ((own.strengths / 18) ** other.shape).sum()
    assert cdf_upper_sharing_shape(own, other, 18, 0.95) == pytest.approx(-np.expm1(-hazard), rel=1e-3)


@pytest.mark.parametrize("fitter", FITTERS)
@pytest.mark.parametrize(
    ("values", "censored", "status"),
    [
        ([], None, "too_few"),
        ([1, 2], None, "too_few"),
        ([1, 2, 3, 4], [True, True, False, False], "too_few"),
        ([5, 5, 5, 5], None, "no_variation"),
        ([0.1 + 0.2, 0.3, 0.3], None, "no_variation"),
        ([5, 5, 5, 2], [False, False, False, True], "no_variation"),
    ],
)
def test_data_that_cannot_be_fitted_give_a_named_state(fitter, values, censored, status):
    fit = fitter(values, censored)
    assert fit.status == status
    with pytest.raises(ValueError, match=status):
        fit.quantile_lower(0.1)


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf])
def test_an_impossible_strength_is_refused_with_its_place(bad):
    with pytest.raises(ValueError, match=r"index \[2\]"):
        fit_weibull([1, 2, bad, 4])


def test_a_batch_agrees_with_single_fits():
    samples = simulated((9000, 8))
    censored = samples > 1
    samples[1], censored[1] = 3.0, False
    batch = fit_weibull_batch(samples, censored)
    assert set(batch.status) == {"ok", "too_few", "no_variation"}
    for row in [1, *range(0, 9000, 30)]:
        fit = fit_weibull(samples[row], censored[row])
        assert batch.status[row] == fit.status
        assert (batch.shape[row], batch.scale[row]) == pytest.approx(
            (fit.shape, fit.scale), 1e-9, nan_ok=True
        )


def test_kolmogorov_smirnov_agrees_with_scipy_simulation():
    values = simulated(30)
    ours = kolmogorov_smirnov(fit_normal(values))
    assert ours.statistic == pytest.approx(
        stats.kstest(values, "norm", (values.mean(), values.std())).statistic
    )
    theirs = stats.goodness_of_fit(stats.norm, values, statistic="ks", random_state=1)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.04)


def test_kolmogorov_smirnov_rejects_one_true_sample_in_twenty():
    rejected = [not kolmogorov_smirnov(fit_weibull(sample)).passed for sample in simulated((4000, 8))]
    assert 0.04 <= np.mean(rejected) <= 0.06


def test_the_order_of_preference():
    even = (np.arange(400) + 0.5) / 400
    assert choose_distribution(stats.norm.ppf(even[::50], 20)).fit.distribution == "weibull"
    assert choose_distribution(stats.norm.ppf(even, 20)).fit.distribution == "normal"
    assert choose_distribution(stats.lognorm.ppf(even, 0.8)).fit.distribution == "lognormal"
    two_modes = np.concatenate([simulated(20), 2 * simulated(20)])
    assert choose_distribution(two_modes).status == "no_distribution_fits"
    assert choose_distribution(two_modes, np.arange(40) % 8 == 0).status == "no_distribution_fits"


def test_plotting_positions():
    values = np.array([3.0, 1.0, 4.0, 2.0])
    assert plotting_positions(values, values > 0)[1] == pytest.approx([0.125, 0.375, 0.625, 0.875])
    # Kaplan–Meier, with the second unit censored: 0, 1/4, 5/8, 1.
    assert plotting_positions(values, values != 2)[1] == pytest.approx([0.125, 0.4375, 0.8125])
