"""What must hold for every lot, over random histories of every kind of test."""

import dataclasses
import json
import os
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from command_line import lotwatch
from lot_histories import KINDS, TODAY, random_history, settings_for
from workspaces import drop_in, new_workspace, run_steps

from lotwatch.ages import date_after

SEED = int(os.environ.get("LOTWATCH_HISTORY_SEED", 15))
NOW = TODAY.isoformat()
REISSUE_ALWAYS = "[reports]\nreissue_shift_years = 0\nreissue_shift_fraction = 0\n"
STANDING_RANK = {"meets": 0, "caution": 0, "undetermined": 1, "life_ended": 1, "fails": 2}


@pytest.fixture(scope="module")
def tests():
    random = np.random.default_rng(SEED)
    return [test for kind in KINDS for n in range(2) for test in random_history(random, f"{kind}{n}", kind)]


def frames_by_kind(tests):
    frames = defaultdict(list)
    for test in tests:
        frames[test.item].append(test.frame())
    return [pd.concat(some) for some in frames.values()]


def assessed(folder, tests, batches):
    """Each batch is a list of tables that arrive together."""
    folder = new_workspace(folder, REISSUE_ALWAYS + settings_for(tests))
    for batch, tables in enumerate(batches):
        for number, table in enumerate(tables):
            drop_in(folder, f"{batch}-{number}.csv", table.to_csv(index=False))
        assert not [outcome.failure for outcome in run_steps(folder, NOW) if outcome.failure]
    status = lotwatch("-w", folder, "status", "--json", "--as-of", NOW).json
    assert not status["refused"]
    for row in status["lots"]:
        row["whole"] = json.loads((folder / row["report"]["json"]).read_text(encoding="utf-8"))
        row["codes"] = {need["code"] for need in row["attention"]}
    return {(row["item"], row["lot"]): row for row in status["lots"]}


@pytest.fixture(scope="module")
def lots(tmp_path_factory, tests):
    return assessed(tmp_path_factory.mktemp("histories"), tests, [frames_by_kind(tests)])


@pytest.fixture(scope="module")
def own_tests(tests):
    found = defaultdict(list)
    for test in tests:
        found[test.item, test.lot].append(test)
    return found


def test_no_lots_results_go_unjudged_in_silence(lots):
    for name, row in lots.items():
        said = {finding["code"] for finding in row["whole"]["findings"]}
        assert row["whole"]["checks"] or said, name
        assert row["reason"], name


def test_a_failed_lot_has_no_life_ahead_and_no_life_ends_before_a_clear_pass(lots):
    assert {"fails", "undetermined", "meets"} <= {row["verdict"] for row in lots.values()}
    for name, row in lots.items():
        until, checks = row["life"]["until"], row["whole"]["checks"]
        assert row["whole"]["conclusion"]["verdict"] == row["verdict"], name
        assert (row["verdict"] == "fails") == any(check["outcome"] == "failed" for check in checks), name
        if row["verdict"] == "fails":
            assert (until or "") <= row["last_tested"] and "end_of_life" not in row["codes"], name
        elif until and row["grade"] == "A" and all(check["outcome"] != "doubtful" for check in checks):
            assert until >= row["last_tested"], name
        elif until and checks and all(check["outcome"] == "met" for check in checks):
            assert until >= min(check["tested"] for check in checks), name


def test_a_plain_failure_is_never_forgotten(lots, own_tests):
    plainly_bad = [
        name
        for name, own in own_tests.items()
        if any(test.harm == 1.8 and test.kind != "coupon" for test in own)
    ]
    assert len(plainly_bad) > 5
    for name in plainly_bad:
        assert lots[name]["verdict"] != "meets" and lots[name]["codes"], name


def test_evidence_expires_and_every_lot_has_a_retest_date_or_has_failed(lots):
    for name, row in lots.items():
        life, expires = row["life"], date_after(row["last_tested"], 10)
        if row["verdict"] == "fails":
            continue
        assert life["retest_by"] <= expires and life["retest_by"] < (life["until"] or "9999"), name
        if expires < NOW:
            assert row["verdict"] in ("undetermined", "life_ended") and row["codes"], name


def test_one_bad_lot_does_not_wear_out_lots_that_never_changed(tmp_path):
    """The bad test is the item's oldest, where it is most like the start of ageing."""
    random, tests = np.random.default_rng([SEED, 3]), []
    for kind in KINDS:
        history = [
            dataclasses.replace(test, harm=0.0) for test in random_history(random, kind, kind, lots=10)
        ]
        oldest = max(history, key=lambda test: (test.date - (test.made or test.date)).days)
        tests += [dataclasses.replace(test, harm=1.8) if test is oldest else test for test in history]
    bad = {(test.item, test.lot) for test in tests if test.harm}
    for (item, lot), row in assessed(tmp_path, tests, [frames_by_kind(tests)]).items():
        assert (item, lot) in bad or not row["codes"] & {"failed", "end_of_life", "ages_fast"}, (item, lot)


def test_each_lot_that_needs_attention_has_one_next_action(lots):
    for name, row in lots.items():
        assert (row["next_action"]["code"] in row["codes"]) if row["codes"] else not row["next_action"], name


def test_a_worse_result_never_improves_a_standing(tmp_path, tests, lots):
    random = np.random.default_rng([SEED, 1])
    by_item = defaultdict(list)
    for test in tests:
        by_item[test.item].append(test)
    chosen = {own[random.integers(len(own))] for own in by_item.values()}
    worse = [
        dataclasses.replace(t, harm=t.harm + random.uniform(0.1, 1)) if t in chosen else t for t in tests
    ]
    after = assessed(tmp_path, worse, [frames_by_kind(worse)])
    for name in {(test.item, test.lot) for test in chosen}:
        assert STANDING_RANK[after[name]["verdict"]] >= STANDING_RANK[lots[name]["verdict"]], name


def test_the_order_and_splitting_of_files_change_nothing(tmp_path, tests, lots):
    random, halves = np.random.default_rng([SEED, 2]), ([], [])
    for table in frames_by_kind(tests):
        table = table.reset_index(drop=True).sample(frac=1, random_state=random)
        # Rows with no number of their own are one record for each day, and so stay in one file.
        numbered = {"round", "sample", "serial", "specimen"} & set(table)
        first = (
            random.random(len(table)) < 0.5 if numbered else table["test_date"].map(lambda day: day.day < 16)
        )
        for half, rows in zip(halves, (table[first], table[~first]), strict=True):
            half.extend([rows] if len(rows) else [])
    again = assessed(tmp_path, tests, halves)
    for name, row in lots.items():
        for key in ("verdict", "grade", "codes", "last_tested"):
            assert again[name][key] == row[key], (name, key)
        assert again[name]["life"]["until"] == row["life"]["until"], name
