"""Lives from drop tests, and from a device's measured strengths, against the truth of simulated fleets.

python benchmarks/sensitivity_ageing.py [--fleets 40] [--seed 1] [--only TEXT] [--speed]

Given is the share of lots with a life, Covers the share of those that outlive it, and Sharp the median of
life over true life. Alarmed is the share of lots that never fail, but get a life, a failure or a grave
warning. Finished fleets are kept in build/, so a stopped study resumes.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special
from sensitivity_designs import DESIGNS, simulate

from lotwatch.analyses import analysis_named
from lotwatch.analyses.contract import ItemData
from lotwatch.schemas.records import KINDS
from lotwatch.schemas.settings.item import ItemSettings

KEPT = Path(__file__).parents[1] / "build" / "sensitivity_ageing"
TODAY, AGES = pd.Timestamp("2026-01-01"), np.arange(0, 300, 0.1)
GRAVE = ("ages_fast", "suspect_result", "may_fail", "conflicting_tests")
LIMIT = 38.0
DEVICE = """
model = "stress-strength"
strength = { distribution = "normal", measured = { records = "burst" } }
stress = { mean = 10, sd = 1 }
requirement = { reliability = 0.999, source = "simulated" }
"""
# The loss, and the ratio of the spread, at a lot's own age; and how it is tested.
CASES = {
    "No ageing": (lambda age: 0 * age, lambda age: 1 + 0 * age, "fixed"),
    "No ageing, Bruceton": (lambda age: 0 * age, lambda age: 1 + 0 * age, "staircase"),
    "No ageing, device": (lambda age: 0 * age, lambda age: 1 + 0 * age, "device"),
    "Level rises": (lambda age: 0.3 * age, lambda age: 1 + 0 * age, "fixed"),
    "Level rises, Bruceton": (lambda age: 0.3 * age, lambda age: 1 + 0 * age, "staircase"),
    "Level rises ever faster": (lambda age: 0.009 * age**2, lambda age: 1 + 0 * age, "fixed"),
    "Spread grows": (lambda age: 0 * age, lambda age: 1 + 0.09 * age, "fixed"),
    "Both grow": (lambda age: 0.2 * age, lambda age: 1 + 0.03 * age, "fixed"),
    "Strength falls, device": (lambda age: 0.25 * age, lambda age: 1 + 0 * age, "device"),
}


def results_of(rng, how, loss, spread):
    """One test's columns. The tester centres the levels on a rough guess."""
    loss += rng.normal(0, 0.25)
    if how == "device":
        return {"burst_pressure_mpa": rng.normal(24 - loss, spread, 10), "censored": False}
    if how == "staircase":
        x, went = simulate(DESIGNS["Bruceton, step σ"], 30, rng)
        return {"energy_j": 24 + loss + spread * x, "trials": 1, "successes": went.astype(int)}
    levels = round(24 + loss + rng.normal(0, 0.4)) + spread * np.linspace(-1.6, 1.6, 5)
    cuts = rng.binomial(10, special.ndtr((levels - 24 - loss) / spread))
    return {"energy_j": levels, "trials": 10, "successes": cuts}


def fleet(rng, case, lots=16):
    """Lots up to 30 years old. All but two are tested when new, and every second one again lately."""
    loss_at, spread_at, how = CASES[case]
    tests, lives, made = [], {}, {}
    for number in range(lots):
        lot, age = f"L{number:03}", rng.uniform(8, 30)
        made[lot], aged = TODAY - pd.Timedelta(days=round(365.25 * age)), AGES * rng.lognormal(0, 0.12)
        loss, spread = rng.normal(0, 0.4) + loss_at(aged), rng.lognormal(0, 0.08) * spread_at(aged)
        fails = 24 + loss + special.ndtri(0.999) * spread > LIMIT
        if how == "device":
            fails = (14 - loss) / np.hypot(spread, 1) < special.ndtri(0.999)
        lives[lot] = AGES[fails.argmax()] if fails.any() else np.inf
        for at in [0.2, age - rng.uniform(0, 4)][: (1 + number % 2) * (number >= 2)]:
            columns = results_of(rng, how, np.interp(at, AGES, loss), np.interp(at, AGES, spread))
            date = made[lot] + pd.Timedelta(days=round(365.25 * at))
            tests.append(pd.DataFrame({"lot": lot, "test_date": date, "age_years": at, **columns}))
    kind = "burst" if how == "device" else "drop"
    table = pd.concat(tests, ignore_index=True).reindex(columns=[*KINDS[kind].columns, "age_years"])
    known = pd.DataFrame({"lot": list(made), "manufactured": list(made.values()), "manufacturer": None})
    settings = {"drop": {"requirement": {"rated_energy_j": LIMIT}}}
    settings = {"device": {"file": "device"}} if how == "device" else settings
    return ItemData("X", ItemSettings(**settings), {kind: table}, known, {"device": DEVICE}), lives


def judged(data, lives):
    """For each lot: its true life, its life bound, and whether it raises an alarm."""
    analysis = analysis_named("margin" if data.settings.device else "sensitivity")
    *jobs, ageing = analysis.jobs(data)
    own = {} if data.settings.device else {job.lot: analysis.run(job)["findings"] for job in jobs}
    for lot, part in analysis.run(ageing)["lots"].items():
        bound, findings = part["outlooks"][0]["life_lower_years"], part["findings"] + own.get(lot, [])
        alarmed = bound is not None or any(one["level"] == "fail" or one["code"] in GRAVE for one in findings)
        yield lives[lot], np.nan if bound is None else bound, alarmed


def figures(rows):
    truth, bound, alarmed = np.array(rows, float).T
    if np.isinf(truth).all():
        return ["–", "–", "–", f"{100 * alarmed.mean():.1f}"]
    given = np.isfinite(bound)
    shares = given.mean(), np.mean(bound[given] <= truth[given]), np.median(bound[given] / truth[given])
    return [*(f"{100 * share:.1f}" for share in shares), "–"]


def print_speed(seed):
    data, _ = fleet(np.random.default_rng(seed), "Level rises", 100)
    analysis = analysis_named("sensitivity")
    *of_lots, ageing = analysis.jobs(data)
    for name, jobs in (("Each lot's own tests", of_lots), ("The fit against age", [ageing])):
        seconds = []
        for _ in range(3):
            began = time.process_time()
            for job in jobs:
                analysis.run(job)
            seconds.append(time.process_time() - began)
        print(f"{name}, 100 lots: {min(seconds):.2f} s of processor time")


def main(fleets, seed, only, speed):
    if speed:
        return print_speed(seed)
    KEPT.mkdir(parents=True, exist_ok=True)
    print("| Fleet | Given | Covers | Sharp | Alarmed |\n|---|---|---|---|---|")
    for number, case in enumerate(CASES):
        rows = []
        for count in range(fleets * (only in case)):
            kept = KEPT / f"{seed}-{number}-{count}.json"
            if not kept.exists():
                rng = np.random.default_rng([seed, number, count])
                kept.write_text(json.dumps(list(judged(*fleet(rng, case)))))
            rows += json.loads(kept.read_text())
        if rows:
            print(f"| {case} | " + " | ".join(figures(rows)) + " |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="only the fleets whose name holds this text")
    parser.add_argument("--speed", action="store_true", help="time an item of 100 lots instead")
    main(**vars(parser.parse_args()))
