import math

import numpy as np
import pytest
from margin_cases import CASES, plane
from scipy import stats

from lotwatch.models.margin import (
    Device,
    Distribution,
    Response,
    estimate_tail,
    fit_normal_margin,
    interference_probability,
    solve_for_reliability,
    sweep_input,
)


def normal(mean, sd, **bounds):
    return Distribution("normal", mean, sd, **bounds)


def pair(strength, stress):
    return Device({"strength": strength, "stress": stress})


CLOSED_FORMS = {
    "normals at 1e-12": (normal(100 + 5 * 7.034484, 3), normal(100, 4), stats.norm.sf(7.034484)),
    "normals, even odds": (normal(10, 3), normal(10, 4), 0.5),
    "lognormals": (
        Distribution("lognormal", 0, math.exp(3.3), 0.3),
        Distribution("lognormal", 0, 1, 0.4),
        stats.norm.sf(6.6),
    ),
    "Weibulls of one shape": (
        Distribution("weibull", 0, 1000, 12),
        Distribution("weibull", 0, 100, 12),
        1 / (1 + 1e12),
    ),
    "exponentials": (Distribution("weibull", 0, 1e11, 1), Distribution("weibull", 0, 1, 1), 1 / (1 + 1e11)),
    "Gumbels of one scale": (
        Distribution("gumbel", 50, 2),
        Distribution("gumbel", 0, 2),
        stats.logistic.sf(25),
    ),
    "gammas": (
        Distribution("gamma", 0, 20, 12),
        Distribution("gamma", 0, 1, 3),
        stats.beta.sf(20 / 21, 3, 12),
    ),
    "uniforms that barely meet": (
        Distribution("uniform", 1 - 1e-5, 1),
        Distribution("uniform", 0, 1),
        0.5e-10,
    ),
    "a constant stress": (Distribution("weibull", 0, 600, 25), Distribution("constant", 200), 3.0**-25),
    "a truncated stress": (
        Distribution("constant", 5.9),
        normal(0, 1, high=6),
        stats.truncnorm.sf(5.9, -np.inf, 6),
    ),
}


@pytest.mark.parametrize(("strength", "stress", "truth"), CLOSED_FORMS.values(), ids=CLOSED_FORMS)
def test_two_distributions_match_closed_forms(strength, stress, truth):
    tail = estimate_tail(pair(strength, stress), 40_000)
    assert tail.status == "ok"
    assert abs(tail.failure_probability - truth) < 4 * tail.standard_error < 0.2 * truth
    assert interference_probability(strength, stress) == pytest.approx(truth, rel=1e-4, abs=0)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_hard_shapes_reach_five_percent_and_miss_no_region(case):
    tail = estimate_tail(case.device(), 100_000)
    assert tail.status == "ok"
    assert abs(tail.failure_probability - case.probability) < 4 * tail.standard_error < 0.2 * case.probability


def test_the_standard_error_matches_the_scatter_between_seeds():
    case = plane(2, 1e-12)
    tails = [estimate_tail(case.device(), 8000, seed) for seed in range(100)]
    misses = [(tail.failure_probability - case.probability) / tail.standard_error for tail in tails]
    assert abs(np.mean(misses)) < 0.35
    assert 0.75 < np.std(misses) < 1.25


def test_stated_runs_are_the_calls_made():
    calls = []

    def model(values):
        calls.append(len(values["x"]))
        return Response(values["x"], np.zeros_like(values["x"]))

    assert estimate_tail(Device({"x": normal(6, 1)}, model), 30_000).runs == sum(calls) == 30_000


def test_a_search_that_is_cut_short_says_so():
    many_regions = Device(
        {f"x{row}": normal(0, 1) for row in range(8)},
        lambda values: Response(np.full(len(values["x0"]), 6.0), np.abs(list(values.values())).max(axis=0)),
    )
    assert estimate_tail(many_regions, 4000).status == "imprecise"


def test_a_device_that_nearly_always_fails_has_a_negative_index():
    tail = estimate_tail(pair(normal(70, 3), normal(100, 4)), 20_000)
    assert tail.reliability_index == pytest.approx(-6, abs=4 * tail.index_standard_error)


def test_no_failure_found_is_not_a_probability_of_zero():
    tail = estimate_tail(pair(normal(1000, 1), normal(0, 1)), 10_000)
    assert tail.status == "no_failure_found"
    assert math.isnan(tail.failure_probability)


def test_shares_are_the_shares_of_variance_for_a_linear_margin():
    influences = estimate_tail(pair(normal(125, 3), normal(100, 4)), 40_000).influences
    assert list(influences) == ["stress", "strength"]
    assert influences["stress"].share == pytest.approx(16 / 25, abs=0.02)
    assert influences["strength"].shift_sd < 0 < influences["stress"].shift_sd


def test_an_input_that_fails_on_both_sides_ranks_first():
    device = Device(
        {"gap": normal(0, 1), "idle": normal(0, 1)}, lambda x: Response(5 + 0 * x["idle"], np.abs(x["gap"]))
    )
    assert estimate_tail(device, 20_000).influences["gap"].share > 0.99


def test_normal_fit_of_normals():
    fit = fit_normal_margin(pair(normal(1e9 + 10, 3), normal(1e9, 4)), 100_000)
    assert fit.reliability_index == pytest.approx(2, abs=4 * fit.index_standard_error)
    assert fit.failures / fit.samples == pytest.approx(stats.norm.sf(2), rel=0.1)
    assert (fit.strength.sd, fit.stress.sd) == pytest.approx((3, 4), rel=0.01)


def test_solving_for_a_target():
    device = pair(normal(120, 3), normal(100, 4))
    sweep = sweep_input(device, "stress", [80, 100, 120], 10_000)
    solved = solve_for_reliability(device, "stress", sweep, 1 - 1e-6)
    assert not solved.rising
    assert solved.value == pytest.approx(120 - 5 * stats.norm.isf(1e-6), abs=4 * solved.standard_error + 0.02)
    assert solve_for_reliability(device, "stress", sweep, 0.1).status == "met_throughout"
    assert solve_for_reliability(device, "stress", sweep[1:], 1 - 1e-6).status == "not_reached"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (normal(1, 2, low=0, high=9), stats.truncnorm(-0.5, 4, 1, 2)),
        (Distribution("lognormal", 0, 5, 0.4), stats.lognorm(0.4, scale=5)),
        (Distribution("weibull", 2, 5, 3), stats.weibull_min(3, 2, 5)),
        (Distribution("gumbel", 2, 5), stats.gumbel_r(2, 5)),
        (Distribution("gamma", 0, 5, 3), stats.gamma(3, scale=5)),
        (Distribution("uniform", 2, 5), stats.uniform(2, 5)),
    ],
)
def test_distributions_match_scipy(ours, theirs):
    scores = np.linspace(-5, 5, 11)
    assert ours.value_at(scores) == pytest.approx(theirs.ppf(stats.norm.cdf(scores)), rel=1e-6)
    assert ours.score_of(ours.value_at(scores)) == pytest.approx(scores, abs=1e-6)
    if ours.family != "normal":
        assert (ours.mean, ours.sd) == pytest.approx((theirs.mean(), theirs.std()))
    assert ours.with_mean(7).mean == pytest.approx(7)
