import datetime
import subprocess
import sys

import pytest
from audit_trails import SIGNER, edit_settings, problems_of, succeed
from command_line import lotwatch
from workspaces import evidence_bytes, firing_file, lots_of, report_of, run_steps

from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Batch, Writer


def velocities(folder, lot, *options):
    return [
        row["velocity_m_s"]
        for row in succeed(folder, "records", "firing", "--lot", lot, "--json", *options).json
    ]


def test_old_values_stay_readable_by_version_and_by_date(folder):
    assert velocities(folder, "A", "--at", 2) == [562.7, 563.2, 563.5, 563.9, 564.2]
    assert velocities(folder, "A") == [558.7, 559.2, 559.5, 559.9, 560.2]
    assert (len(velocities(folder, "B", "--at", 3)), len(velocities(folder, "B"))) == (5, 4)
    assert velocities(folder, "A", "--at", "2001-01-01") == []
    assert velocities(folder, "A", "--at", datetime.datetime.now(datetime.UTC).date()) == velocities(
        folder, "A"
    )


def test_a_reissued_report_says_what_it_replaces_and_why(folder):
    replaces = report_of(folder, "B")["replaces"]
    assert replaces["version"] == 1
    assert "A withdrawal (data version 4): A wet charge." in replaces["reasons"]


@pytest.mark.parametrize(("lot", "cause"), [("A", "is stored with velocity_m_s"), ("B", "was withdrawn")])
def test_a_clashing_or_withdrawn_record_comes_in_only_as_a_correction(folder, tmp_path, lot, cause):
    path, before = tmp_path / "again.csv", velocities(folder, lot)
    path.write_text(firing_file(lot))
    refused = lotwatch("-w", folder, "ingest", path)
    assert refused.status == 1 and cause in refused.out
    assert lotwatch("-w", folder, "ingest", path, "--correct").status == 2
    assert velocities(folder, lot) == before
    succeed(folder, "ingest", path, "--correct", "--reason", "It was right after all")
    assert velocities(folder, lot) == [562.7, 563.2, 563.5, 563.9, 564.2]
    run_steps(folder)
    assert succeed(folder, "reproduce", "KM4A2", lot, "--json").json["result"] == "identical"


def test_a_whole_file_can_be_withdrawn(folder):
    succeed(
        folder, "withdraw", "firing", "--item", "KM4A2", "--where", "data_version=2", "--reason", "Wrong item"
    )
    run_steps(folder)
    assert lots_of(folder)["OTHER"]["verdict"] == "withdrawn"
    assert succeed(folder, "reproduce", "KM4A2", "OTHER", "--json").json["result"] == "identical"
    assert problems_of(folder) == ""


@pytest.mark.parametrize(
    ("options", "status", "text"),
    [
        (["--lot", "A", "--dry-run"], 0, "Would withdraw 5 firing records"),
        ([], 2, "Say which records"),
        (["--lot", "Z"], 2, "No firing record"),
        (["--where", "round"], 2, "COLUMN=VALUE"),
        (["--where", "colour=red"], 2, "no column 'colour'"),
        (["--lot", "A", "--reason", " "], 2, "needs a reason"),
    ],
)
def test_a_dry_or_wrong_withdrawal_changes_nothing(folder, options, status, text):
    before = evidence_bytes(folder)
    done = lotwatch("-w", folder, "withdraw", "firing", "--item", "KM4A2", "--reason", "Why", *options)
    assert (done.status, text in done.out + done.err) == (status, True)
    assert evidence_bytes(folder) == before


def test_rows_that_share_a_key_are_withdrawn_and_compared_as_one_set(folder, tmp_path):
    path, header = tmp_path / "drops.csv", "item,lot,test_date,height_cm,drop_mass_kg,outcome\n"
    path.write_text(header + "CC,Q,2024-01-05,40,2,go\nCC,Q,2024-01-05,40,2,no-go\n")
    succeed(folder, "ingest", path)
    part = lotwatch(
        "-w", folder, "withdraw", "drop", "--item", "CC", "--where", "source_row=2", "--reason", "x"
    )
    assert part.status == 2 and "1 of 2 rows" in part.err
    path.write_text(header + "CC,Q,2024-01-05,40,2,go\n")
    succeed(folder, "ingest", path, "--correct", "--reason", "One shot was typed in error")
    assert "a set of 2 rows was replaced by one of 1" in succeed(folder, "diff", 5, 6).out


def test_a_lots_log_tells_its_own_story(folder):
    events = succeed(folder, "log", "KM4A2", "A", "--json").json
    assert [event["kind"] for event in events] == [
        *("settings", "data", "report", "decision", "data", "settings", "report")
    ]
    text = succeed(folder, "log", "KM4A2", "A").out
    assert f"{SIGNER} decided to accept KM4A2 lot A" in text
    assert "The radar read 4 m/s high" in text and "max_sd_m_s: 1.51 → 1.4" in text
    assert "OTHER" not in text and "wet charge" not in text
    assert lotwatch("-w", folder, "log", "KM4A2", "Z").status == 2


def test_the_log_shows_every_entry_of_any_kind_but_no_secret_or_control_code(folder):
    with Writer.open(Workspace.at(folder)) as writer:
        writer.commit(Batch().add("site_visit", {"by": "\x1b[2JAn auditor", "seen": [1]}, item="KM4A2"))
    edit_settings(folder, "[decisions]", '[alerts]\nwebhook_url = "http://127.0.0.1:9/s3cret"\n[decisions]')
    run_steps(folder)
    text = succeed(folder, "log", "--all").out
    assert "Site visit: KM4A2." in text and "alerts.webhook_url" in text
    assert "\x1b" not in text and "s3cret" not in text
    assert (
        len(succeed(folder, "log", "--all", "--json").json)
        == succeed(folder, "verify", "--json").json["entries"]
    )


def test_diff_of_two_data_versions(folder):
    found = succeed(folder, "diff", 1, 4, "--json").json
    (firing,) = found["records"]
    assert {row["lot"] for row in firing["added"]} == {"OTHER"}
    assert [(row["lot"], row["round"]) for row in firing["removed"]] == [("B", 5)]
    assert [pair["columns"] for pair in firing["changed"]] == [["velocity_m_s"]] * 5
    assert found["settings"] == [{"path": "items.KM4A2.velocity.max_sd_m_s", "old": 1.51, "new": 1.4}]
    (back,) = succeed(folder, "diff", 4, 1, "--json").json["records"]
    assert (back["added"], back["removed"]) == (firing["removed"], firing["added"])
    assert "firing: 14 added" in succeed(folder, "diff", "2001-01-01", 4).out
    assert succeed(folder, "diff", 4, 4).out.count("No change.") == 3


def test_diff_of_two_reports(folder):
    text = succeed(folder, "diff", "KM4A2", "A").out
    assert text == succeed(folder, "diff", "KM4A2", "A", 1, 2).out
    assert "round 1: velocity_m_s: 562.7 → 558.7" in text and "lot B" not in text
    assert "max_sd_m_s: 1.51 → 1.4" in text and "grade: A → " in text
    assert "forecast 1 → 2" in succeed(folder, "diff", "KM4A2").out
    for wrong in (["1", "9"], ["KM4A2", "A", "1", "9"], ["KM4A2", "A", "2"], ["KM4A2", "Z"], ["1", "soon"]):
        assert lotwatch("-w", folder, "diff", *wrong).status == 2


@pytest.mark.parametrize("command", ["verify", "log"])
def test_the_quick_commands_load_no_data_library(folder, command):
    call = [sys.executable, "-X", "importtime", "-m", "lotwatch.cli", "-w", folder, command]
    imported = subprocess.run(call, capture_output=True, encoding="utf-8", check=True, timeout=120).stderr
    assert "lotwatch.store.ledger" in imported and "pandas" not in imported and "numpy" not in imported
