"""Processor time of the storage-life fits: against surpyval on the GaAs lasers, and against fleet size.

python benchmarks/life_speed.py [GAAS_LASER_CSV]
"""

import functools
import os
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from life_drift import Case, simulate

from lotwatch.analyses.storage_life import analysis
from lotwatch.models.storage_life import fit_increments

LASERS = Path(__file__).resolve().parents[2] / "shared/reference/degradation/gaas_laser.csv"


def best_seconds(calls, rounds, repeats=1):
    """Interleaved, so that load on the machine falls on all alike."""
    best = [np.inf] * len(calls)
    for _ in range(rounds):
        for number, call in enumerate(calls):
            began = time.process_time()
            for _ in range(repeats):
                call()
            best[number] = min(best[number], (time.process_time() - began) / repeats)
    return best


def against_surpyval(path):
    from surpyval.degradation import GammaProcess

    unit, age, loss = (column.to_numpy() for _, column in pd.read_csv(path).items())
    calls = [lambda: fit_increments(unit, age, loss), lambda: GammaProcess.fit(age, loss, unit, threshold=10)]
    ours, theirs = best_seconds(calls, rounds=7, repeats=30)
    fit, peer = (call() for call in calls)
    print(f"c and rate: Lotwatch {fit.c:.7g}, {fit.rate:.7g}; surpyval {peer.alpha:.7g}, {peer.beta:.7g}")
    print(f"Lotwatch {1e3 * ours:.2f} ms, surpyval {1e3 * theirs:.2f} ms: {theirs / ours:.1f} times as fast")


def against_size():
    """An item's whole analysis: the fit, its backtest, and every lot's forecast."""
    for lots in (35, 100, 400, 2000):
        case = Case(lots=lots, second_maker=True, hot="later", energy_stated=False, slip=True)
        jobs = analysis.jobs(simulate(case, np.random.default_rng(lots))[0])
        seconds = sum(best_seconds([functools.partial(analysis.run, job) for job in jobs], rounds=3))
        print(f"{lots} lots, with two makers, two stores and a wild sample: {seconds:.2f} s")


if __name__ == "__main__":
    lasers = Path(sys.argv[1]) if len(sys.argv) > 1 else LASERS
    if lasers.exists():
        against_surpyval(lasers)
    else:
        print(f"No comparison with surpyval: {lasers} is absent.")
    against_size()
