"""Is the line in `status` right? Simulated programmes through the real commands, against the known truth.

python benchmarks/verdicts.py [--fleets 40] [--seed 1] [--only TEXT]

Finished batches are kept in build/verdicts, so a stopped study resumes. Delete it after changing a method.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from verdict_programmes import PROGRAMMES, TESTS, TODAY, simulate_fleet

from lotwatch.ages import years_between

KEPT = Path(__file__).parents[1] / "build" / "verdicts"
BATCH_FLEETS = 10
COLUMNS = ("Given", "Covers", "Sharp", "Unseen", "Wrongly failed", "Alarmed")


def lotwatch(*arguments):
    command = [sys.executable, "-m", "lotwatch.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def run_batch(programmes, seed, batch):
    """The rows of `status`, each with its programme and its true life."""
    truth, settings = {}, ""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        lotwatch("init", folder)
        for test, shape in programmes:
            programme = PROGRAMMES.index((test, shape))
            for fleet in range(batch * BATCH_FLEETS, (batch + 1) * BATCH_FLEETS):
                item = f"P{programme}-F{fleet}"
                *files, lives = simulate_fleet(np.random.default_rng([seed, programme, fleet]), test, shape)
                truth[item] = f"{test}, {shape}", lives
                settings += f"[items.{item}.{TESTS[test].settings}"
                for number, rows in enumerate(files):
                    table = pd.DataFrame(rows).assign(item=item, simulated="yes")
                    table.to_csv(folder / "inbox" / f"{item}-{number}.csv", index=False)
        (folder / "lotwatch.toml").write_text(settings, encoding="utf-8")
        lotwatch("-w", folder, "run", "--as-of", TODAY)
        status = json.loads(lotwatch("-w", folder, "status", "--as-of", TODAY, "--json"))
    assert not status["refused"], status["refused"]
    return [
        {**row, "programme": truth[row["item"]][0], "true_years": truth[row["item"]][1][row["lot"]]}
        for row in status["lots"]
    ]


def observations(row):
    """What one lot adds to each column."""
    life, truth = row["life"] or {}, row["true_years"]
    age, until, retest = (
        date and years_between(row["manufactured"], date)
        for date in (str(TODAY), life.get("until"), life.get("retest_by"))
    )
    codes, fails = {need["code"] for need in row["attention"]}, row["verdict"] == "fails"
    if truth == np.inf:
        yield "Alarmed", fails or bool(codes & {"end_of_life", "ages_fast"})
        return
    if truth > age:
        yield "Wrongly failed", fails
    if fails:
        return
    if truth > age:
        yield "Given", until is not None
    if until is not None and truth > age:
        yield "Sharp", until / truth
    if until is not None and until > age:
        yield "Covers", until <= truth
    if not codes:
        yield "Unseen", retest is None or truth < max(age, retest)


def main(fleets, seed, only):
    programmes = [programme for programme in PROGRAMMES if only in ", ".join(programme)]
    seen = defaultdict(lambda: defaultdict(list))
    KEPT.mkdir(parents=True, exist_ok=True)
    for batch in range(-(-fleets // BATCH_FLEETS)):
        kept = KEPT / f"{seed}-{batch}-{''.join(filter(str.isalnum, only))}.json"
        if not kept.exists():
            kept.with_suffix(".part").write_text(json.dumps(run_batch(programmes, seed, batch)))
            kept.with_suffix(".part").replace(kept)
        for row in json.loads(kept.read_text()):
            for column, value in observations(row):
                seen[row["programme"]][column].append(value)
    print("| Programme | " + " | ".join(COLUMNS) + " |\n" + "|---" * (len(COLUMNS) + 1) + "|")
    for name in map(", ".join, programmes):
        cells = (
            f"{100 * (np.median if column == 'Sharp' else np.mean)(values):.1f}" if values else "–"
            for column, values in ((column, seen[name][column]) for column in COLUMNS)
        )
        print(f"| {name} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="only the programmes whose name holds this text")
    main(**vars(parser.parse_args()))
