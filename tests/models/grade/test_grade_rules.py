import numpy as np
import pytest
from scipy import stats

from lotwatch.models.grade.rules import Contours, Curves, repeat_chances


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
