"""How often the one-sided 95% lower bound on go/no-go reliability lies below the truth, on simulated tests.

Run: python benchmarks/oneshot_coverage.py [TESTS_PER_CASE]
"""

import sys

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.analyses.oneshot.curve import AgeTrend

AGES = np.arange(2.0, 21, 2)
ASKED_AGES = (10, 20, 30)


def weibull(shape, failed_at_20):
    return lambda age: (1 - failed_at_20) ** ((age / 20) ** shape)


# Name: units at each age, true reliability, correlation of failures within a lot.
CASES = {
    "Shape 3, 20% failed at 20": (50, weibull(3, 0.2), 0),
    "The same, 10 units an age": (10, weibull(3, 0.2), 0),
    "Shape 3, 2% failed at 20": (50, weibull(3, 0.02), 0),
    "Shape 1, 5% failed at 20": (30, weibull(1, 0.05), 0),
    "Flat, 2% duds": (30, lambda age: 0.98 + 0 * age, 0),
    "Wrong: lognormal": (50, lambda age: special.ndtr(np.log(30 / age) / 0.5), 0),
    "Wrong: lots differ": (50, weibull(3, 0.2), 0.05),
    "Wrong: 2% duds, then shape 8": (50, lambda age: 0.98 * weibull(8, 0.1)(age), 0),
}


def one_test(generator, units, reliability, correlation):
    failing = 1 - reliability(AGES)
    if correlation:
        size = 1 / correlation - 1
        failing = generator.beta(size * failing, size * (1 - failing))
    groups = pd.DataFrame({"age": AGES, "trials": units, "failures": generator.binomial(units, failing)})
    plain, cautious = (AgeTrend(groups, "weibull", 0.95, cautious) for cautious in (False, True))
    covered = [covers(trend, age, reliability(age)) for trend in (plain, cautious) for age in ASKED_AGES]
    return [plain.fit.has_curve, *covered]


def covers(trend, age, truth):
    if trend.fit.has_curve:
        # The same as lower bound <= truth, without the search for the bound.
        return trend.chance_below(truth, age, None) >= 0.05
    return (trend.exact_lower(age, None) or 0) <= truth


def main(tests):
    print(
        "| Truth | Units | Curve fitted |",
        *(f"{mode} {age} |" for mode in ("Plain,", "Cautious,") for age in ASKED_AGES),
    )
    for seed, (name, case) in enumerate(CASES.items()):
        generator = np.random.default_rng(seed)
        shares = np.mean([one_test(generator, *case) for _ in range(tests)], axis=0)
        print(f"| {name} | {case[0] * len(AGES)} |", *(f"{share:.1%} |" for share in shares), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
