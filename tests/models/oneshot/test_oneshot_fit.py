import numpy as np
import pytest
from scipy import optimize, stats

from lotwatch.models.oneshot import fit_oneshot

WEARING = np.array([4, 8, 12, 16, 20]), np.full(5, 100), np.array([0, 1, 3, 6, 12])


def test_units_and_row_order_do_not_matter():
    ages, trials, failures = WEARING
    years, hours = fit_oneshot(ages, trials, failures), fit_oneshot(8766 * ages[::-1], trials, failures[::-1])
    assert hours.scale() == pytest.approx(8766 * years.scale())
    assert hours.reliability_lower(8766 * 25, 0.95) == pytest.approx(years.reliability_lower(25, 0.95))


def test_groups_that_scatter_too_much_widen_the_bound():
    ages = np.repeat([5, 10, 20], 2)
    alike, unlike = (
        fit_oneshot(ages, [100] * 6, counts) for counts in ([5, 5, 10, 10, 20, 20], [0, 10, 1, 19, 5, 35])
    )
    assert unlike.reliability(20) == pytest.approx(alike.reliability(20))
    assert alike.dispersion == 1
    assert unlike.reliability_lower(20, 0.95) < alike.reliability_lower(20, 0.95) - 0.05


def test_duds_do_not_hide_late_wear_out():
    ages = np.arange(2, 21, 2)
    truth = 0.98 * 0.9 ** ((np.r_[ages, 25] / 20) ** 8)
    fit = fit_oneshot(ages, [200] * 10, np.round(200 * (1 - truth[:-1])))
    assert fit.wears_out
    assert fit.reliability_lower(20, 0.95) < truth[-2] < fit.reliability(20)


def test_the_cautious_bound_matches_a_general_constrained_search():
    ages, trials, failures = WEARING

    def survival(beta, age):
        return np.exp(-np.exp(beta[0] + beta[1] * np.log(age / 20) + beta[2] * (age / 20) ** 3))

    def deviance(beta):
        return -2 * stats.binom.logpmf(failures, trials, 1 - survival(beta, ages)).sum()

    search = {"bounds": [(-15, 0), (0, 9), (0, 9)], "method": "SLSQP", "tol": 1e-12}
    best = optimize.minimize(deviance, [-2, 2, 0], **search)
    inside = {"type": "ineq", "fun": lambda beta: best.fun + stats.chi2.ppf(0.9, 1) - deviance(beta)}
    lowest = optimize.minimize(survival, best.x, args=(25,), constraints=inside, **search).fun
    plainly, cautious = (fit_oneshot(ages, trials, failures, cautious=mode) for mode in (False, True))
    assert cautious.reliability_lower(25, 0.95) == pytest.approx(lowest, abs=1e-4)
    assert lowest < plainly.reliability_lower(25, 0.95) - 0.05


def test_a_fit_prints_in_a_line():
    # Two ages fix the curve: shape = ln(ln 0.8 / ln 0.95) / ln 2, and scale = 20 / (-ln 0.8)^(1 / shape).
    assert repr(fit_oneshot([10, 20], [100, 100], [5, 20])) == "OneShotFit(weibull, shape=2.121, scale=40.56)"
    # 20 °C more halves the scale: Ea = k ln 2 / (1 / 293.15 - 1 / 313.15).
    heated = fit_oneshot([10, 20, 10], [100] * 3, [5, 20, 20], [20, 20, 40])
    assert repr(heated) == "OneShotFit(weibull, shape=2.121, activation_energy_ev=0.274)"
    assert (
        repr(fit_oneshot([5], [9], [1])) == "OneShotFit(one_age: a trend needs tests at two ages above zero)"
    )
