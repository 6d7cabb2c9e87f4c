"""Coverage of the life-test bounds, on simulated tests with known truth.

python benchmarks/life_test_coverage.py [TESTS [CASE ...]]

Each case has its own seed and prints as it ends, so a study that was cut short resumes by naming the rest.
"""

import sys

import numpy as np

from lotwatch.models.life_test import fit_life_test
from lotwatch.models.life_test.diagnostics import outlying_lots, shape_and_law_tests
from lotwatch.models.life_test.likelihood import cumulative_hazard, z_at_fraction

EXPONENT, USE = -8.0, 0.7
# Distribution, sigma, stresses, units at each, and the share of the mildest that fails before the test stops.
CASES = {
    "complete": ("weibull", 1.4, (1.0, 1.15, 1.3), 7, None),
    "two_stresses": ("weibull", 0.5, (1.0, 1.3), 10, None),
    "censored": ("weibull", 1.0, (1.0, 1.15, 1.3), 12, 0.25),
    "mostly_unfailed": ("weibull", 1.0, (1.0, 1.15, 1.3), 100, 0.02),
    "large": ("weibull", 1.4, (1.0, 1.1, 1.2, 1.3), 30, 0.6),
    "lognormal": ("lognormal", 1.0, (1.0, 1.15, 1.3), 7, None),
    "lognormal_censored": ("lognormal", 1.0, (1.0, 1.15, 1.3), 16, 0.1),
    "few": ("weibull", 1.0, (1.0, 1.3), 5, 0.5),
}


def coverage(name, tests):
    """The mean number of failures, and the coverage for B1, B10, B50 and the chance given survival."""
    distribution, sigma, stresses, units, share = CASES[name]
    random, stress = np.random.default_rng(list(CASES).index(name)), np.repeat(stresses, units)
    stop = np.inf if share is None else np.exp(sigma * z_at_fraction(distribution, share))
    lives = USE**EXPONENT * np.exp(sigma * z_at_fraction(distribution, [0.01, 0.1, 0.5]))
    survived, until = lives[0], 1.5 * lives[0]
    hazards = cumulative_hazard(distribution, np.log(np.array([survived, until]) / USE**EXPONENT) / sigma)
    chance, rows = -np.expm1(hazards[0] - hazards[1]), []
    for _ in range(tests):
        time = stress**EXPONENT * np.exp(sigma * z_at_fraction(distribution, random.random(len(stress))))
        fit = fit_life_test(np.minimum(time, stop), time <= stop, stress=stress, distribution=distribution)
        if fit.status == "ok":
            lower = np.array([fit.life(fraction, USE)[1] for fraction in (0.01, 0.1, 0.5)])
            rows.append(
                [(time <= stop).sum(), *(lower <= lives), fit.chance(until, USE, survived)[1] >= chance]
            )
    return np.mean(rows, axis=0)


def false_alarms(tests):
    """How often six like lots of six units fail the test of shape, that of the law, and that of the lots."""
    random, stress, rows = np.random.default_rng(len(CASES)), np.tile([1.0, 1.15, 1.3], 12), []
    for _ in range(tests):
        time = stress**EXPONENT * random.weibull(1.0, len(stress))
        sample = fit_life_test(time.clip(max=1), time < 1, stress=stress).sample
        doubts = [bool(test and test.p_value < 0.01) for test in shape_and_law_tests(sample, "weibull")]
        rows.append([*doubts, bool(outlying_lots(sample, np.arange(36) // 6, "weibull"))])
    return np.mean(rows, axis=0)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1500
    print("case, failures, B1, B10, B50, chance given survival")
    for case in sys.argv[2:] or [*CASES, "alarms"]:
        if case == "alarms":
            print("false alarms of shape, law and lots", *(f"{share:.1%}" for share in false_alarms(count)))
        else:
            failures, *covered = coverage(case, count)
            print(case, f"{failures:.0f}", *(f"{share:.1%}" for share in covered), sep=", ", flush=True)
