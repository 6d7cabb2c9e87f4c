"""How often the upper bound on an all-fire level lies above the truth, by design and number of shots.

Coverage is among the tests that give an estimate; an unbounded result claims nothing, and so covers.
"If finite" is the coverage of the finite bounds alone. "Finite" is a share of all tests. Width is the
median of bound − truth, in standard deviations, among the finite bounds. "Scatter" is how often the
heterogeneity warning is a false alarm. Exits with 1 if any coverage is over 1.5 points short.
"""

import argparse
import sys

import numpy as np
from scipy import special
from sensitivity_designs import DESIGNS, LOGISTIC_SCALE, simulate

from lotwatch.models.sensitivity import fit_sensitivity

SHOTS = (20, 30, 50, 100)


def coverage(fits, options):
    truth = special.ndtri(options.probability)
    if options.link == "logit":
        truth = LOGISTIC_SCALE * special.logit(options.probability)
    estimated = [fit for fit in fits if fit.status == "ok"]
    levels = [fit.level(options.probability, options.confidence) for fit in estimated]
    excess = (
        np.array([(each.wald, each.likelihood_ratio, each.fieller, each.bound) for each in levels]) - truth
    )
    covered, finite = (excess >= 0).mean(axis=0), excess[np.isfinite(excess[:, 3]), 3]
    scatter = np.mean([fit.goodness_of_fit().status == "heterogeneous" for fit in estimated])
    shares = [len(estimated) / len(fits), *covered, (finite >= 0).mean(), len(finite) / len(fits)]
    return covered[3], [
        *(f"{100 * share:.1f}" for share in shares),
        f"{np.median(finite):.1f}",
        f"{100 * scatter:.1f}",
    ]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--probability", type=float, default=0.999)
    parser.add_argument("--confidence", type=float, default=0.95)
    parser.add_argument("--link", choices=["probit", "logit"], default="probit")
    options = parser.parse_args()
    rng, lowest = np.random.default_rng(options.seed), 1.0
    row(
        "Design",
        "Shots",
        "Estimate",
        "Wald",
        "LR",
        "Fieller",
        "Recommended",
        "If finite",
        "Finite",
        "Width",
        "Scatter",
    )
    for name, design in DESIGNS.items():
        tests = [simulate(design, max(SHOTS), rng, options.link) for _ in range(options.tests)]
        for shots in SHOTS:
            fits = [fit_sensitivity(x[:shots], went[:shots], link=options.link) for x, went in tests]
            covered, cells = coverage(fits, options)
            lowest = min(lowest, covered)
            row(name, shots, *cells)
    print(f"\nLowest coverage of the recommended bound: {100 * lowest:.1f}%")
    return int(lowest < options.confidence - 0.015)


if __name__ == "__main__":
    sys.exit(main())
