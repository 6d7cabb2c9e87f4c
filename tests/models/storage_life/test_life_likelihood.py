"""The fast approximations against brute force."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from lotwatch.models.storage_life import Readings
from lotwatch.models.storage_life.likelihood import Likelihood
from lotwatch.models.storage_life.noisy_gamma import NoisyGamma
from lotwatch.models.storage_life.process import Process
from lotwatch.models.storage_life.sampling import importance_sample, weighted_quantile


def process(speed_variance=0.0, start_variance=0.0, day_variance=0.0):
    values = (0, 50 * 0.4313 / 2.5196, 1, 1 / 2.5196, speed_variance, start_variance, day_variance)
    return Process(50.0, *(np.array([value], dtype=float) for value in values))


@pytest.mark.parametrize("shape", [0.01, 0.4, 3, 60])
@pytest.mark.parametrize("sd", [0.03, 1, 8])
@pytest.mark.parametrize("distance", [-1, 0.3, 3])
def test_gamma_plus_normal_matches_the_parabolic_cylinder_function(shape, sd, distance):
    total = shape + distance * np.sqrt(shape + sd**2)
    total = max(total, -2 * sd)
    z = mpmath.mpf(sd - total / sd)
    areas = [mpmath.gamma(shape + k) * mpmath.exp(z * z / 4) * mpmath.pcfd(-shape - k, z) for k in range(3)]
    density = areas[0] * sd**shape / mpmath.gamma(shape) * mpmath.npdf(total, 0, sd)
    mean = sd * areas[1] / areas[0]
    variance = float(sd**2 * areas[2] / areas[0] - mean**2)
    ours = NoisyGamma(*(np.array([value], dtype=float) for value in (total, shape, shape, sd**2)))
    assert ours.log_density[0] == pytest.approx(float(mpmath.log(density)), abs=0.01)
    assert ours.gamma_part()[0][0] == pytest.approx(float(mean), abs=0.02 * variance**0.5)
    assert ours.gamma_part()[1][0] == pytest.approx(variance, rel=0.05)


def test_without_noise_it_is_the_likelihood_of_the_increments():
    age, level = np.array([3.0, 4, 20]), np.array([0.4, 0.45, 3.9])
    expected = stats.gamma.logpdf(
        np.diff(level, prepend=0), 0.4313 * np.diff(age, prepend=0), scale=1 / 2.5196
    )
    found = Likelihood(Readings.of([1] * 3, age, level), 1e-6).log(process())
    assert found[0] == pytest.approx(expected.sum(), abs=2e-3)


def simulated_levels(ages, speed_variance, start_variance, count):
    rng = np.random.default_rng(2)
    speed = (
        rng.gamma(1 / speed_variance, speed_variance, (count, 1)) if speed_variance else np.ones((count, 1))
    )
    steps = rng.gamma(speed * 0.4313 * np.diff(ages, prepend=0), 1 / 2.5196)
    return np.cumsum(steps, axis=1) + rng.normal(0, start_variance**0.5, (count, 1))


@pytest.mark.parametrize("effects", [(0, 0), (0.06, 0.3)])
@pytest.mark.parametrize("seen", [(3.6, 3.1, 5.2), (5.5, 7.4, 8.3), (2.2, 2.9, 3.0)])
def test_three_noisy_visits_match_monte_carlo(effects, seen):
    ages = [20.0, 25, 30]
    levels = simulated_levels(ages, *effects, 400_000)
    weight = np.exp(-((levels - seen) ** 2).sum(axis=1) / 0.72) / (0.72 * np.pi) ** 1.5
    likelihood = Likelihood(Readings.of([1] * 3, ages, seen, [0.6] * 3), 1e-6)
    assert likelihood.log(process(*effects))[0] == pytest.approx(np.log(weight.mean()), abs=0.1)
    state = likelihood.states(process(*effects))
    assert state.level[0, 0] == pytest.approx(np.average(levels[:, -1], weights=weight), abs=0.05)


def test_life_with_lot_effects_matches_monte_carlo():
    fractions = np.array([0.01, 0.1, 0.5])
    lives = process(0.06, 0.3).life(9.06, fractions)[:, 0]
    failed = (simulated_levels(lives, 0.06, 0.3, 400_000) > 9.06).mean(axis=0)
    assert failed == pytest.approx(fractions, rel=0.02, abs=0.001)


def test_life_without_lot_effects_is_the_papers():
    assert process().life(9.06, np.array([0.01, 0.1, 0.5]), 8)[:, 0] == pytest.approx(
        [30.153, 40.170, 53.698], abs=5e-4
    )


def test_sampler_finds_a_skewed_tail_from_a_poor_start():
    def log_density(points):
        return 4 * points[0] - np.exp(points[0]) - ((points[1:] - 3 - points[0]) ** 2).sum(axis=0) / 0.2

    sample = importance_sample(log_density, np.zeros(5), np.eye(5), 2000)
    found = weighted_quantile(np.exp(sample.points[0]), sample.weight, 0.05)
    assert stats.gamma.cdf(found, 4) == pytest.approx(0.05, abs=0.01)
