"""Lives and false alarms of simulated vessel fleets, and the time that an item takes.

python benchmarks/strength_ageing.py [--fleets 40] [--only TEXT]

Each fleet has 14 lots, burst when new; half are burst again. Finished fleets are kept in
build/strength_ageing, so a stopped study resumes. Delete it after changing a method.
"""

import argparse
import json
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.strength import analysis
from lotwatch.schemas.settings.item import ItemSettings

KEPT = Path(__file__).parents[1] / "build" / "strength_ageing"
TODAY, AGES = pd.Timestamp("2026-01-01"), np.arange(0, 300, 0.1)
PRESSURE_MPA, LIMIT, WARNING_YEARS = 13.5, 1e-3, 5
SETTINGS = ItemSettings(strength={"operating_pressure_mpa": PRESSURE_MPA, "max_burst_probability": LIMIT})


@dataclass(frozen=True)
class Fleet:
    """`loss` is the share of strength lost a year. The rig stops at `rig_mpa`."""

    loss: float = 0.0
    scatter_growth: float = 0.0
    vessels: int = 10
    is_normal: bool = False
    rig_mpa: float = np.inf
    step_mpa: float = 0.01
    day_cv: float = 0.0
    lot_cv: float = 0.01


FLEETS = {
    "no ageing": Fleet(),
    "no ageing, 4 vessels a test, lots differ by 3%": Fleet(vessels=4, lot_cv=0.03),
    "no ageing, normal, 1% test-day error, whole MPa": Fleet(is_normal=True, day_cv=0.01, step_mpa=1),
    "1% a year": Fleet(0.01),
    "0.5% a year, rig stops at 21.5 MPa": Fleet(0.005, rig_mpa=21.5),
    "1% a year, normal, 1% test-day error": Fleet(0.01, is_normal=True, day_cv=0.01),
    "0.3% a year, scatter grows 3% a year": Fleet(0.003, scatter_growth=0.03),
}


def simulate(rng, fleet, lot_count=14):
    """The item's data, and each lot's present age and true life."""
    tests, truth = [], {}
    for number in range(lot_count):
        lot, age = f"L{number:03}", rng.uniform(8, 30)
        fall = fleet.loss * rng.lognormal(0, 0.1)
        scales = 22 * rng.normal(1, fleet.lot_cv) * np.maximum(1 - fall * AGES, 0.05)
        shapes = 30 * np.exp(-fleet.scatter_growth * AGES)
        ratios = PRESSURE_MPA / scales
        chances = ndtr((ratios - 1) * shapes / 1.2) if fleet.is_normal else -np.expm1(-(ratios**shapes))
        truth[lot] = age, AGES[chances > LIMIT].min(initial=np.inf)
        for tested in (0.2, age - rng.uniform(0, 3))[: 1 + number % 2]:
            scale, shape = np.interp(tested, AGES, scales), np.interp(tested, AGES, shapes)
            drawn = (
                rng.normal(1, 1.2 / shape, fleet.vessels)
                if fleet.is_normal
                else rng.weibull(shape, fleet.vessels)
            )
            bursts = fleet.step_mpa * np.round(scale * rng.normal(1, fleet.day_cv) * drawn / fleet.step_mpa)
            date = TODAY - pd.Timedelta(days=round(365.25 * (age - tested)))
            tests += [(lot, date, tested, min(one, fleet.rig_mpa), one > fleet.rig_mpa) for one in bursts]
    table = pd.DataFrame(tests, columns=["lot", "test_date", "age_years", "burst_pressure_mpa", "censored"])
    table = table.assign(serial=table.index, failure_location=None, fibre_volume_fraction=np.nan)
    lots = pd.DataFrame({"lot": list(truth), "manufactured": TODAY, "manufacturer": None})
    return ItemData("VESSEL", SETTINGS, {"burst": table}, lots), truth


def observations(data, truth):
    """For each lot: given a life, covered, sharpness and alarmed. None where a column does not apply."""
    results = {job.lot: analysis.run(job) for job in analysis.jobs(data)}
    for lot, (age, life) in truth.items():
        part = results[None]["lots"][lot]
        bound, failed = (
            part["outlooks"][0]["life_lower_years"],
            results[lot]["checks"][0]["outcome"] == "failed",
        )
        if life == np.inf:
            ends = bound is not None and bound < age + WARNING_YEARS
            fast = any(finding["code"] == "ages_fast" for finding in part["findings"])
            yield bound is not None, None, None, bool(failed or ends or fast)
        elif not failed:
            yield (
                bound is not None,
                *((None, None) if bound is None else (bool(bound <= life), bound / life)),
                None,
            )


def study(place, name, fleets):
    rows = []
    for number in range(fleets):
        kept = KEPT / f"{place}-{number}.json"
        if not kept.exists():
            found = observations(*simulate(np.random.default_rng([place, number]), FLEETS[name]))
            kept.write_text(json.dumps(list(found)), encoding="utf-8")
        rows += json.loads(kept.read_text(encoding="utf-8"))
    table = pd.DataFrame(rows, columns=["given", "covers", "sharp", "alarmed"], dtype=float)
    figures = table.mean().where(table.columns != "sharp", table["sharp"].median()).dropna()
    print(f"{name:50}", ", ".join(f"{column} {value:.1%}" for column, value in figures.items()), flush=True)


def speed():
    data, seconds = simulate(np.random.default_rng(0), Fleet(0.01), 100)[0], []
    for _ in range(3):
        start = time.process_time()
        for job in analysis.jobs(data):
            analysis.run(job)
        seconds.append(time.process_time() - start)
    print(f"speed: an item of 100 lots takes {min(seconds):.2f} s of CPU, best of 3")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=40)
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    KEPT.mkdir(parents=True, exist_ok=True)
    for place, name in enumerate(FLEETS):
        if options.only in name:
            study(place, name, options.fleets)
    if options.only in "speed":
        speed()
