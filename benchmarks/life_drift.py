"""Do lots' life bounds from assays hold when stockpiles break the usual assumptions? All data are simulated.

python benchmarks/life_drift.py [--fleets 100] [--cases REGEX]

Finished cases are kept in build/life_drift.json, so a stopped study resumes. Delete it after a change.
"""

import argparse
import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from scipy.special import expit

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.storage_life import analysis
from lotwatch.schemas.settings.item import ItemSettings

KEPT = Path(__file__).resolve().parents[1] / "build/life_drift.json"
SEED, LIMIT, SAMPLE_SD, ENERGY_EV = 18, 0.8, 0.04, 1.0
YEARS, TODAY = np.arange(0, 250, 0.05), pd.Timestamp("2026-01-01")
HOT_SPEED = np.exp(ENERGY_EV / 8.617333e-5 * (1 / 288.15 - 1 / 298.15))


def first_order(age):
    return np.exp(-age / 45)


@dataclass(frozen=True)
class Case:
    """`left` is the share of a content of about 2% that is left at each age. Every sixth lot is untested."""

    left: Callable = first_order
    lots: int = 24
    visits: int = 2
    second_maker: bool = False
    hot: str = ""
    energy_stated: bool = True
    step: float = 0.001
    detection_limit: float = 0.0
    slip: bool = False
    bad_lot: bool = False


CASES = {
    "Straight": Case(lambda age: 1 - age / 70),
    "Slowing": Case(),
    "Speeding up": Case(lambda age: 1 - age / 200 - 0.4 * (age / 42) ** 4),
    "Late onset": Case(lambda age: 1 - np.maximum(age - 20, 0) / 35),
    "S curve": Case(lambda age: expit((36 - age) / 8)),
    "Slowing; 6 lots, tested once": Case(lots=6, visits=1),
    "A second maker, 1.7 times as fast": Case(second_maker=True),
    "A quarter stored 10 °C hotter": Case(hot="always"),
    "A quarter moved there after their tests": Case(hot="later"),
    "The same, with no energy stated": Case(hot="later", energy_stated=False),
    "A misplaced decimal point": Case(slip=True),
    "One lot 3 times as fast": Case(bad_lot=True),
    "Readings rounded to one SD": Case(step=SAMPLE_SD),
    "Results below 1% not measured": Case(lambda age: np.exp(-age / 28), detection_limit=1.0),
    "No ageing": Case(np.ones_like),
    "No ageing; 6 lots, tested once": Case(np.ones_like, lots=6, visits=1),
    "No ageing; rounded to one SD": Case(np.ones_like, step=SAMPLE_SD),
}


def simulate(case, rng):
    """An item, and the true life of each lot that the case is about."""
    rows, lots, stays, lives = [], [], [], {}
    for number in range(case.lots):
        name, age = f"L{number}", rng.uniform(8, 34)
        is_new, is_hot = case.second_maker and age < 18, bool(case.hot) and number % 4 == 1
        moved = (age if case.hot == "later" else 0) if is_hot else np.inf
        speed = rng.lognormal(0, 0.15) * (1.7 if is_new else 1) * (3 if case.bad_lot and not number else 1)
        aged = speed * (YEARS + (HOT_SPEED - 1) * np.maximum(YEARS - moved, 0))
        path = rng.normal(2.2 if is_new else 2, 0.04) * np.maximum(case.left(aged), 0)
        if is_new or is_hot or not (case.second_maker or case.hot):
            lives[name] = YEARS[np.argmax(path < LIMIT)] if path.min() < LIMIT else np.inf
        lots.append((name, TODAY - pd.Timedelta(days=round(365.25 * age)), "B" if is_new else "A"))
        stays += [(name, 0, "cool")] * (moved > 0) + [(name, moved, "hot")] * is_hot
        for ago in rng.uniform(0, 2.5) + 5 * np.arange(case.visits * (number % 6 < 5)):
            level = np.interp(age - ago, YEARS, path) + rng.normal(0, 0.02)
            day = TODAY - pd.Timedelta(days=round(365.25 * ago))
            for sample, value in enumerate(rng.normal(level, SAMPLE_SD, 3).clip(0)):
                value = round(value / case.step) * case.step * (10 if case.slip and not rows else 1)
                seen = (case.detection_limit, "<") if value < case.detection_limit else (value, None)
                rows.append((name, day, age - ago, str(sample), *seen))
    assays = pd.DataFrame(rows, columns=["lot", "test_date", "age_years", "sample", "value", "qualifier"])
    energy_ev = ENERGY_EV if case.energy_stated else None
    limit = {"limit": LIMIT, "fails": "below", "source": "simulated", "activation_energy_ev": energy_ev}
    data = ItemData(
        "ITEM",
        ItemSettings(assays={"content": limit}),
        {
            "assay": assays.assign(
                characteristic="content", unit="%", aging_temperature_c=np.nan, simulated=True
            )
        },
        pd.DataFrame(lots, columns=["lot", "manufactured", "manufacturer"]),
        stays=pd.DataFrame(stays, columns=["lot", "from_age_years", "place"]),
        temperatures_c={"cool": [(15, 1)], "hot": [(25, 1)]},
    )
    return data, lives


def case_row(name, fleets):
    bounds, flagged = [], []
    for fleet in range(fleets):
        data, lives = simulate(CASES[name], np.random.default_rng([SEED, list(CASES).index(name), fleet]))
        parts = analysis.run(next(analysis.jobs(data)))["lots"]
        bounds += [(parts[lot]["outlooks"][0]["life_lower_years"], life) for lot, life in lives.items()]
        codes = {finding["code"] for part in parts.values() for finding in part["findings"]}
        flagged.append(bool(codes & {"ages_fast", "suspect_result"}))
    bound, life = np.array(bounds, dtype=float).T
    given = ~np.isnan(bound)
    held = (
        f"{np.mean(bound[given] <= life[given]):.1%} | {np.median((bound / life)[given]):.2f}"
        if np.isfinite(life).any()
        else "– | –"
    )
    return f"| {name} | {given.mean():.1%} | {held} | {np.mean(flagged):.0%} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=100)
    parser.add_argument("--cases", default="", help="run only the cases whose names match")
    options = parser.parse_args()
    kept = json.loads(KEPT.read_text(encoding="utf-8")) if KEPT.exists() else {}
    KEPT.parent.mkdir(exist_ok=True)
    print("| Truth | Lots given a life | Covers | Median bound ÷ true life | Fleets with a lot flagged |")
    print("|---" * 5 + "|")
    for name in filter(re.compile(options.cases).search, CASES):
        if (key := f"{name}, {options.fleets}") not in kept:
            kept[key] = case_row(name, options.fleets)
            KEPT.write_text(json.dumps(kept), encoding="utf-8")
        print(kept[key], flush=True)


if __name__ == "__main__":
    main()
