"""Bias of the tail estimate, and honesty of its standard error, over many seeds.

python benchmarks/margin_accuracy.py [RUNS] [SEEDS]
"""

import sys

import numpy as np
from margin_cases import CASES

from lotwatch.models.margin import estimate_tail


def study(case, runs, seeds):
    tails = [estimate_tail(case.device(), runs, seed, threads=1) for seed in range(seeds)]
    ratios = np.array([tail.failure_probability for tail in tails]) / case.probability
    errors = np.array([tail.standard_error for tail in tails]) / case.probability
    misses = np.abs(ratios - 1) / errors
    return (
        f"{case.name:24} {case.probability:8.1e} {ratios.mean():10.3f} {np.median(errors):7.1%} "
        f"{np.sqrt(np.mean((ratios - 1) ** 2)):7.1%} {np.mean(misses <= 1.96):11.0%} {misses.max():9.1f} "
        f"{sum(tail.status != 'ok' for tail in tails):7}"
    )


if __name__ == "__main__":
    runs, seeds = (int(given) for given in [*sys.argv[1:], *(100_000, 100)[len(sys.argv) - 1 :]])
    print(f"{'case':24}    truth mean/truth  stated  actual within 1.96 worst, SE  not ok")
    for case in CASES:
        print(study(case, runs, seeds), flush=True)
