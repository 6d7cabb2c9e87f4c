"""Do the bounds and bands of `analyze storage-life` cover as often as they claim? All fleets are simulated.

python benchmarks/life_coverage.py [--fleets 1000] [--processes 1] [--cases REGEX]
"""

import argparse
import functools
import itertools
import multiprocessing
import os
import re

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from life_fleets import LIMIT, ROUND_SD, START, Case

from lotwatch.models.storage_life import (
    Forecasts,
    Readings,
    fit_degradation,
    fit_exponential_trend,
    fit_moments,
)

SEED = 20130
LOTS_PREDICTED = 5
GRID = {
    f"{lots} lots, {visits} visit{'s' * (visits > 1)}, b = {b}{', speeds differ' * (cv > 0)}": Case(
        lots, visits, b, cv
    )
    for lots, visits, b, cv in itertools.product((10, 25, 100), (1, 3), (1, 2), (0, 0.25))
}
BEYOND = {
    "flat for 30 years, then falling; 1 visit": Case(25, 1, flat_years=30),
    "flat for 30 years, then falling; 3 visits": Case(25, 3, flat_years=30),
    "flat for 30 years, then falling; 1 visit, none past 36 years": Case(25, 1, flat_years=30, oldest=36),
    "lognormal lot factor on the size of the loss; 1 visit": Case(25, 1, speed_cv=0.25, lognormal_lots=True),
    "lognormal lot factor on the size of the loss; 3 visits": Case(25, 3, speed_cv=0.25, lognormal_lots=True),
    "starts differ by 1 m/s, test days by 0.8 m/s; 3 visits": Case(25, 3, start_sd=1, day_sd=0.8),
    "test days differ by 1 m/s; 1 visit": Case(25, 1, day_sd=1),
    "none past 30 years; 1 visit": Case(25, 1, oldest=30),
}
CASES = GRID | BEYOND
COLUMNS = (
    "Case",
    "Bound covers, %",
    "Median bound / true B10",
    "Median estimate / true",
    "Band covers, %",
    "No estimate, %",
    "Moments: covers, % (median / true)",
    "Regression: covers, % (median / true)",
)


def fleet_and_fit(case, rng):
    age, _, seen, error = case.fleet(rng)
    lots = np.repeat(np.arange(case.lots), case.visits)
    readings = Readings.of(lots, age[:, :-1].ravel(), seen[:, :-1].ravel(), np.full(len(lots), error))
    return readings, fit_degradation(readings, LIMIT), (age[:, -1:], seen[:, -1:], error)


def one_fleet(case, rng):
    readings, fit, (next_age, next_seen, error) = fleet_and_fit(case, rng)
    (life,) = fit.life([0.1])
    inside = np.nan
    if fit.posterior is not None:
        forecasts = Forecasts(fit)
        chances = np.array(
            [
                forecasts.lot(str(lot)).chance_of_worse(next_age[lot], next_seen[lot], error)
                for lot in range(LOTS_PREDICTED)
            ]
        )
        inside = np.mean(np.abs(chances - 0.5) <= 0.45)
    moments = fit_moments(readings.age, START - readings.value).life(START - LIMIT, 0.1)
    regression = fit_exponential_trend(readings.age, readings.value).life(LIMIT, 0.1, ROUND_SD)
    return life.lower, life.estimate, inside, moments, regression


def case_row(name, fleets):
    case, rng = CASES[name], np.random.default_rng([SEED, list(CASES).index(name)])
    lower, estimate, inside, moments, regression = np.array([one_fleet(case, rng) for _ in range(fleets)]).T

    def covers(lives):
        # A fleet that gets no number counts as a miss.
        return f"{100 * np.mean(lives <= case.true_b10):.1f}"

    def ratio(lives):
        return f"{np.nanmedian(lives) / case.true_b10:.2f}"

    ours = covers(lower), ratio(lower), ratio(estimate), f"{100 * np.nanmean(inside):.1f}"
    paper = (f"{covers(lives)} ({ratio(lives)})" for lives in (moments, regression))
    return name, *ours, f"{100 * np.isnan(estimate).mean():.1f}", *paper


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=1000)
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--cases", default="", help="run only the cases whose names match")
    options = parser.parse_args()
    names = [name for name in CASES if re.search(options.cases, name)]
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|", flush=True)
    with multiprocessing.Pool(options.processes) as pool:
        for row in pool.imap(functools.partial(case_row, fleets=options.fleets), names):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
