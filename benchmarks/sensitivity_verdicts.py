"""How often one drop test is misjudged, and how often an unchanged lot is said to have moved.

python benchmarks/sensitivity_verdicts.py [--tests 400] [--seed 1]

Every test has an error of 0.25 σ for its day. Finished rows are kept in build/, so a stopped study resumes.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy import special
from sensitivity_designs import DESIGNS, simulate

from lotwatch.analyses.sensitivity.outcome import judge
from lotwatch.analyses.sensitivity.series import Series
from lotwatch.models.sensitivity import compare_with_baseline, fit_sensitivity
from lotwatch.schemas.settings.drop import DropSettings

KEPT = Path(__file__).parents[1] / "build" / "sensitivity_verdicts"
STUDIED = ("Fixed, the paper's", "Fixed, ±2σ", "Bruceton, step σ", "Neyer, σ guessed ×4", "Langlie, ±4σ")
COLUMNS = (
    "Met at the limit",
    "Failed at the limit",
    "Met, 10 σ inside",
    "Failed, 3 σ past",
    "Moved",
    "Up 2 σ",
)
MEDIAN, SETTINGS = 24.0, DropSettings()


def share_judged(outcome, tests, inside_sigmas):
    allowed = MEDIAN + special.ndtri(0.999) + inside_sigmas
    return np.mean([judge(*test, allowed, SETTINGS, 0.95)["outcome"] == outcome for test in tests])


def share_moved(tests, shift):
    pairs = zip(tests, tests[1:] + tests[:1], strict=True)
    lots = ((fit_sensitivity(new.stimulus + shift, new.successes), old) for (new, _), (_, old) in pairs)
    return np.mean([compare_with_baseline(*pair, 0.95, SETTINGS.test_error()).moved for pair in lots])


def study(shots, fired):
    every = [Series(x[:shots], went[:shots].astype(float), np.ones(shots)) for x, went in fired]
    tests = [(series, series.fit(SETTINGS)) for series in every]
    few = tests[: len(tests) // 4]
    cases = (("met", tests, 0), ("failed", tests, 0), ("met", few, 10), ("failed", few, -3))
    return [*(share_judged(*case) for case in cases), share_moved(tests, 0), share_moved(few, 2)]


def main(tests, seed):
    KEPT.mkdir(parents=True, exist_ok=True)
    print("| Design | Shots | " + " | ".join(COLUMNS) + " |\n" + "|---" * (len(COLUMNS) + 2) + "|")
    for number, name in enumerate(STUDIED):
        kept = KEPT / f"{seed}-{tests}-{number}.json"
        if not kept.exists():
            rng = np.random.default_rng([seed, number])
            fired = [simulate(DESIGNS[name], 50, rng) for _ in range(tests)]
            fired = [(x + rng.normal(MEDIAN, SETTINGS.test_error()), went) for x, went in fired]
            kept.write_text(json.dumps({shots: study(shots, fired) for shots in (20, 50)}))
        for shots, shares in json.loads(kept.read_text()).items():
            print(
                f"| {name} | {shots} | " + " | ".join(f"{100 * one:.1f}" for one in shares) + " |", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
