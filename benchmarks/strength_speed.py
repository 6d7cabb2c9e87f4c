"""Time Weibull fits beside scipy, reliability and surpyval: python benchmarks/strength_speed.py"""

import time
import warnings

import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy.stats import weibull_min

from lotwatch.models.strength import fit_weibull, fit_weibull_batch

BATCH = 10_000
ROUNDS = 5
# The peers have no batch call, so their time for a batch is this many fits, scaled up.
PEER_SAMPLES = 10

SHAPE_BY = {
    "lotwatch": lambda x: fit_weibull(x).shape,
    "scipy": lambda x: weibull_min.fit(x, floc=0)[0],
    "surpyval": lambda x: surpyval.Weibull.fit(x).params[1],
    "reliability": lambda x: Fit_Weibull_2P(x, show_probability_plot=False, print_results=False).beta,
}


def seconds_per_fit(fit, samples):
    start = time.process_time()
    for sample in samples:
        fit(sample)
    return (time.process_time() - start) / len(samples)


def compare(count):
    samples = 5284.6 * np.random.default_rng(1).weibull(22.8, (BATCH, count))
    few = samples[:PEER_SAMPLES]
    ours = fit_weibull_batch(few).shape
    gaps = {name: np.abs([fit(x) for x in few] / ours - 1).max() for name, fit in SHAPE_BY.items()}
    best = dict.fromkeys([*SHAPE_BY, "batch"], np.inf)
    for _ in range(ROUNDS):
        for name, fit in SHAPE_BY.items():
            best[name] = min(best[name], seconds_per_fit(fit, samples[:500] if name == "lotwatch" else few))
        best["batch"] = min(best["batch"], seconds_per_fit(fit_weibull_batch, [samples]) / BATCH)
    fastest = min(best[name] for name in SHAPE_BY if name != "lotwatch")
    print(f"n = {count}")
    for name, gap in gaps.items():
        print(f"  {name:12} {best[name] * 1e3:8.3f} ms a fit; shape within {gap:.0e} of the batch fit's")
    print(f"  batch of {BATCH:,}: {best['batch'] * BATCH * 1e3:.1f} ms")
    print(f"  against the fastest peer: one fit {fastest / best['lotwatch']:.0f}x", end="")
    print(f", batch {fastest / best['batch']:.0f}x")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for size in (8, 30, 200):
        compare(size)
