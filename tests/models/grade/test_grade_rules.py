import numpy as np
import pytest
from scipy import stats

from lotwatch.models.grade import repeat_chances
from lotwatch.models.grade.chances import grade_chances, true_states
from lotwatch.models.grade.rules import Contours, Curves
from lotwatch.models.grade.sample import Sample, is_clearly_worse


def test_contours_hold_their_level_and_meet_the_axis_at_the_half_width():
    for level, outline in zip((0.01, 0.25), Contours(4.53, (0.01, 0.25)).outlines(), strict=True):
        offset, sd = np.array(outline[1:-1]).T
        assert stats.norm.cdf(-4.53, offset, sd) + stats.norm.sf(4.53, offset, sd) == pytest.approx(level)
        assert (outline[0], outline[-1]) == ((-4.53, 0), (4.53, 0))
        assert np.all(np.diff(offset) > 0)


@pytest.mark.parametrize(
    ("rule", "failed"),
    [(Contours(4.53, (0.01, 0.25)), 0), (Contours(4.53, (0.01, 0.25)), 1), (Curves([[(0, 2), (4, 0)]]), 0)],
)
def test_repeat_chances_match_simulated_repeat_tests(rule, failed):
    generator, rounds, draws = np.random.default_rng(1), 7, 100_000
    sigma = 1.2 * np.sqrt((rounds - 1) / generator.chisquare(rounds - 1, draws))
    centre = generator.normal(1.5, sigma / np.sqrt(rounds))
    again = generator.normal(centre, sigma, (rounds, draws))
    failures = generator.binomial(rounds + failed, generator.beta(failed, rounds, draws)) if failed else 0
    ranks = rule.rank(again.mean(axis=0), again.std(axis=0, ddof=1), failures / (rounds + failed))
    assert repeat_chances(rule, 1.5, 1.2, rounds, failed) == pytest.approx(
        np.bincount(ranks) / draws, abs=0.01
    )


def test_true_chances_match_a_simulated_posterior():
    generator, rule = np.random.default_rng(2), Contours(4.53, (0.01, 0.25))
    sigma = 1.2 * np.sqrt(8 / generator.chisquare(8, 100_000))
    offset = generator.normal(2.8, sigma / 3) + generator.normal(0, 0.5, len(sigma))
    ranks = rule.rank(offset, sigma, generator.beta(2, 10, len(sigma)))
    states = true_states(Sample(10, 1, 9, 97.2, 1.2, 8, 0.5), reference=100, usual_sd=1.5)
    assert grade_chances(rule, *states) == pytest.approx(np.bincount(ranks) / len(ranks), abs=0.01)


def test_a_lot_that_has_not_changed_is_seldom_clearly_worse():
    generator = np.random.default_rng(3)
    rounds = generator.normal(102, 1.2, (3000, 2, 10)) + generator.normal(0, 0.38, (3000, 2, 1))
    pairs = [[Sample(10, 0, 10, one.mean(), one.std(ddof=1), 9, 0.38) for one in pair] for pair in rounds]
    assert np.mean([is_clearly_worse(*pair, reference=100, usual_sd=1.51) for pair in pairs]) < 0.025


@pytest.mark.parametrize(
    "rule", [Contours(4.53, (0.01, 0.25)), Curves([[(0, 1), (5, 0)], [(-2, 0), (0, 3), (4, 0)]])]
)
def test_the_margin_is_negative_in_the_worst_grade(rule):
    offset, sd, share = np.random.default_rng(4).uniform([-8, 0.1, 0], [8, 6, 0.3], (2000, 3)).T
    assert np.array_equal(rule.margin(offset, sd, share) < 0, rule.rank(offset, sd, share) == 2)
