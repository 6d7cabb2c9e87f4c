"""Firing checks and lives against simulated truth. It takes about two minutes.

python benchmarks/firing_verdicts.py [--fleets 30] [--seed 1]
"""

import argparse
from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.grade import analysis as grade
from lotwatch.analyses.storage_life import analysis as storage_life
from lotwatch.schemas.settings.item import ItemSettings

REFERENCE, MAX_SD, SD, DAY_SD = 400.0, 2.0, 1.6, 0.5
SETTINGS = ItemSettings(velocity={"reference_m_s": REFERENCE, "max_sd_m_s": MAX_SD})
# The loss at which a quarter of rounds lie outside 3 × MAX_SD.
FAILING_LOSS = 3 * MAX_SD - 0.6745 * SD
TODAY, AGES = pd.Timestamp("2026-06-30"), np.arange(0, 150, 0.1)
# From age over the lot's own time scale to its loss, SD and share of misfires; then the step of the readings.
CASES = {
    "Mean falls": (lambda t: (FAILING_LOSS * t, SD, 0), 0.01),
    "The same, read in steps of one SD": (lambda t: (FAILING_LOSS * t, SD, 0), SD),
    "SD grows after a late onset": (lambda t: (0, SD + 7.2 * np.maximum(t - 0.5, 0), 0), 0.01),
    "Misfires grow exponentially": (lambda t: (0, SD, np.minimum(0.25 * np.exp(4 * (t - 1)), 1)), 0.01),
    "Nothing ages; 2% misfires; steps of one SD": (lambda t: (0, SD, 0.02), SD),
}


def rounds_of(random, lot, years_ago, age, count, loss, sd=SD, duds=0.0, step=0.01):
    velocity = step * np.round(random.normal(REFERENCE - loss + random.normal(0, DAY_SD), sd, count) / step)
    date = TODAY - pd.Timedelta(days=round(365.25 * years_ago))
    return [(lot, date, age, one, random.random() >= duds) for one in velocity]


def item(rows, lots=None):
    firing = pd.DataFrame(rows, columns=["lot", "test_date", "age_years", "velocity_m_s", "outcome"])
    return ItemData("X", SETTINGS, {"firing": firing.assign(condition="", simulated=True)}, lots)


def checks(random, lots=1000):
    print(
        "| True loss ÷ loss at grade D | Rounds | Meets, % | Fails, % | Downgraded, % |\n" + "|---" * 5 + "|"
    )
    for share, count in ((0, 5), (0.5, 10), (1, 3), (1, 10), (1.5, 5)):
        rows = [
            row
            for lot in range(lots)
            for ago in (5, 0)
            for row in rounds_of(random, f"{lot:04}", ago, 20.0 - ago, count, share * FAILING_LOSS)
        ]
        latest = [row for row in rows if row[1] == TODAY]
        seen = Counter(grade.run(job)["checks"][0]["outcome"] for job in grade.jobs(item(latest)))
        fell = sum("downgraded_from" in grade.run(job) for job in grade.jobs(item(rows)))
        cells = " | ".join(f"{100 * number / lots:.1f}" for number in (seen["met"], seen["failed"], fell))
        print(f"| {share} | {count} | {cells} |", flush=True)


def fleet_lives(random, state, step):
    """Each lot's bound and true life."""
    rows, truth = [], {}
    for lot in (f"L{number:02}" for number in range(25)):
        scale, age, last = 32 * random.lognormal(0, 0.15), random.uniform(12, 38), random.uniform(0, 4)
        loss, sd, duds = state(AGES / scale)
        outside = ndtr((loss - 3 * MAX_SD) / sd) + ndtr((-loss - 3 * MAX_SD) / sd)
        failing = duds + (1 - duds) * outside + 0 * AGES > 0.25
        truth[lot] = AGES[failing.argmax()] if failing.any() else np.inf
        for ago in (last + 6, last) * (lot < "L22"):
            rows += rounds_of(random, lot, ago, age - ago, 10, *state((age - ago) / scale), step)
    lots = pd.DataFrame({"lot": list(truth), "manufactured": pd.NaT, "manufacturer": None})
    (job,) = storage_life.jobs(item(rows, lots))
    parts = storage_life.run(job)["lots"]
    return [(parts[lot]["outlooks"][0]["life_lower_years"], truth[lot]) for lot in truth]


def lives(fleets, seed):
    print("| Truth | Lots given a life, % | Covers, % | Median bound ÷ true life |\n" + "|---" * 4 + "|")
    for name, case in CASES.items():
        pairs = [pair for n in range(fleets) for pair in fleet_lives(np.random.default_rng([seed, n]), *case)]
        ratios = np.array([bound / true for bound, true in pairs if bound is not None])
        cells = f"{100 * np.mean(ratios <= 1):.1f} | {np.median(ratios):.2f}" if ratios.any() else "– | –"
        print(f"| {name} | {100 * len(ratios) / len(pairs):.1f} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    checks(np.random.default_rng(options.seed))
    lives(options.fleets, options.seed)
