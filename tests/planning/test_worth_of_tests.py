"""The worth of a test against closed forms and simulation, and the sharing of rounds against brute force."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from lotwatch.models.surveillance_plan.budget import Budget, allocate, share_rounds
from lotwatch.models.surveillance_plan.worth import Prospects, Stakes, cumulants, worth_of_tests

STAKES = Stakes(10)


def prospects(at_test, at_horizon, day_sd=0.3, round_sd=1.5, other=0.0):
    at_test, at_horizon = np.atleast_2d(at_test).astype(float), np.atleast_2d(at_horizon).astype(float)
    each = np.ones(len(at_test))
    return Prospects(at_test, at_horizon, day_sd * each, round_sd * each, other * each)


def gamma_level(shape, room, scale=0.4):
    return [shape * scale - room, shape * scale**2, 2 * shape * scale**3]


def cut(rows, rounds, stakes=STAKES):
    return worth_of_tests(rows, rounds, stakes).risk_cut


@pytest.mark.parametrize(("mean", "growth_variance"), [(-2, 0.3), (-1, 0), (0.5, 0.3), (-3, 1)])
@pytest.mark.parametrize("rounds", [2, 30])
def test_a_normal_level_agrees_with_the_conjugate_update(mean, growth_variance, rounds):
    learnt = 1 / (1 + 0.3**2 + 1.5**2 / rounds)

    def risk(centre, variance):
        bad = stats.norm.cdf(centre / np.sqrt(variance))
        return np.minimum(10 * bad, 1 - bad)

    z = np.linspace(-8, 8, 8001)
    after = risk(mean + np.sqrt(learnt) * z, 1 + growth_variance - learnt) * stats.norm.pdf(z)
    expected = risk(mean, 1 + growth_variance) - integrate.trapezoid(after, z)
    found = cut(prospects([mean - 0.5, 1, 0], [mean, 1 + growth_variance, 0]), [rounds])
    assert found[0, 0] == pytest.approx(expected, rel=0.01, abs=1e-3)


@pytest.mark.parametrize(("shape", "room", "other"), [(4, 3.5, 0), (4, 2.5, 0), (15, 9, 0.05), (2, 3, 0)])
def test_a_gamma_process_agrees_with_the_best_rule_on_simulated_lots(shape, room, other):
    random, lots = np.random.default_rng(1), 400_000
    level = random.gamma(shape, 0.4, lots)
    bad = (level + random.gamma(1.3, 0.4, lots) > room) | (random.random(lots) < other)
    result = level + random.normal(0, 0.3, lots) + random.normal(0, 1.5 / np.sqrt(10), lots)
    saved = np.cumsum(np.where(bad, 10, -1)[np.argsort(-result)]) / lots
    rows = prospects(gamma_level(shape, room), gamma_level(shape + 1.3, room), other=other)
    found = worth_of_tests(rows, [10], STAKES)
    assert rows.chance_bad[0] == pytest.approx(bad.mean(), abs=0.003)
    assert found.risk_cut[0, 0] == pytest.approx(saved.max() - max(saved[-1], 0), abs=0.012)
    assert found.chance_scrap[0, 0] == pytest.approx(saved.argmax() / lots, abs=0.025)
    assert cut(rows, [10], Stakes(10, scrap_needs_test=True))[0, 0] == pytest.approx(saved.max(), abs=0.025)


@pytest.mark.parametrize("mean", [-2.5, -1.3, 0, 1.5])
def test_a_perfect_test_removes_all_the_risk(mean):
    rows = prospects([mean, 1, 0.5], [mean, 1, 0.5], day_sd=0, round_sd=0)
    assert cut(rows, [1])[0] == pytest.approx(STAKES.risk_untested(rows.chance_bad), rel=0.08)


def test_more_rounds_help_but_cannot_remove_the_error_of_the_day():
    levels = gamma_level(4, 3.5), gamma_level(5, 3.5)
    cuts = cut(prospects(*levels, day_sd=1), [1, 5, 25, 10**6])[0]
    assert (np.diff(cuts) > 0).all()
    assert cuts[-1] == pytest.approx(cut(prospects(*levels, day_sd=0, round_sd=1), [1])[0, 0], rel=1e-4)


@pytest.mark.parametrize(("mean", "variance"), [(-30, 1), (30, 1), (-1, 0)])
def test_nothing_is_gained_where_the_choice_is_plain(mean, variance):
    assert cut(prospects([mean, variance, 0], [mean + 0.5, variance + 0.2, 0]), [30])[0, 0] < 1e-9


def test_a_falling_value_is_the_mirror_of_a_rising_one():
    assert cumulants(7, 2, -0.5, 5, "below").tolist() == [-2, 4, 4]
    assert cumulants(3, 2, 0.5, 5, "above").tolist() == [-2, 4, 4]


def test_shares_come_close_to_the_best_of_all_plans():
    random, shares = np.random.default_rng(2), []
    sizes = np.array([0, *range(5, 13)])
    plans = np.array(list(itertools.product(range(len(sizes)), repeat=4)))
    for _ in range(40):
        shapes, rooms = random.uniform(2, 10, 4), random.uniform(0.5, 3, 4)
        now, later = (np.array(gamma_level(shapes + more, 0.4 * shapes + rooms)).T for more in (0, 1.3))
        rows, budget = prospects(now, later), int(random.integers(5, 40))
        gain = np.column_stack([np.zeros(4), cut(rows, sizes[1:])])
        best = gain[np.arange(4), plans[sizes[plans].sum(axis=1) <= budget]].sum(axis=1).max()
        rounds = allocate(rows, np.arange(4), np.full(4, np.inf), STAKES, Budget(budget, 5, 12, 1e-9)).rounds
        assert rounds.sum() <= budget and np.isin(rounds, sizes).all()
        shares.append(gain[np.arange(4), np.searchsorted(sizes, rounds)].sum() / best)
    assert np.mean(shares) > 0.99 and min(shares) > 0.9


def test_a_test_that_pays_only_when_large_is_found():
    gain = np.array([[0, 0, 0, 9.0], [0, 2, 3, 3.5]])
    assert share_rounds(gain, 3).tolist() == [3, 0]
    assert share_rounds(gain, 2).tolist() == [0, 2]


def test_a_lot_is_tested_for_its_doubtful_characteristic_and_within_what_it_holds():
    safe, doubtful = [-9, 1, 0], [-1.5, 1, 0]
    levels = [safe, doubtful, doubtful, doubtful, safe]
    holds = np.array([np.inf, 7, 4, np.inf])
    found = allocate(
        prospects(levels, levels), np.array([0, 0, 1, 2, 3]), holds, STAKES, Budget(999, 5, 30, 1e-4)
    )
    assert found.rounds.tolist() == [30, 7, 0, 0]
    assert found.row[:2].tolist() == [1, 2]
    assert found.worthwhile.tolist() == [True, True, False, False]
