import csv
import json
import random
import shutil

import bagit
import pytest
from audit_trails import flip, problems_of, succeed
from command_line import lotwatch
from workspaces import evidence_bytes, firing_file, firing_rows, run_steps


@pytest.fixture
def bag(folder, tmp_path):
    succeed(folder, "export", "KM4A2", "A", tmp_path / "bag")
    return tmp_path / "bag"


def test_a_bag_holds_one_lots_evidence_and_verifies_alone(folder, bag, tmp_path):
    head = succeed(folder, "verify", "--json").json["head"]
    shutil.rmtree(folder)
    assert bagit.Bag(str(bag)).is_valid()
    found = succeed(tmp_path, "verify", bag, "--head", head, "--json").json
    assert (found["head"], found["signed"]) == (head, 1)
    assert "cut or rebuilt" in problems_of(bag, "--head", "0" * 64)

    files = evidence_bytes(bag / "data")
    assert {path.rpartition("/")[2] for path in files if path.startswith("reports/")} == {
        *("report-v1.html", "report-v1.json", "report-v2.html", "report-v2.json", "decision-1.pdf")
    }
    raw = [content.decode() for path, content in files.items() if path.startswith("store/raw/")]
    assert sum("velocity_m_s" in text for text in raw) == sum("max_sd_m_s" in text for text in raw) == 2
    for analysis in json.loads(files["reports/items/KM4A2/lots/A/report-v1.json"])["analyses"]:
        assert f"store/results/{analysis['key'][:2]}/{analysis['key']}.json" in files
    for version, first in ((2, 562.7), (4, 558.7)):
        rows = list(csv.DictReader(files[f"records/data-version-{version}/firing.csv"].decode().splitlines()))
        assert {row["lot"] for row in rows} == {"A"} and float(rows[0]["velocity_m_s"]) == first
    assert b"wet charge" not in files["ledger.jsonl"] and not any("OTHER" in text for text in raw)


def test_it_warns_of_other_lots_in_a_raw_file_even_if_they_were_nothing_new(folder, tmp_path):
    (tmp_path / "running.csv").write_text(firing_file("OTHER") + firing_rows("NEW"))
    succeed(folder, "ingest", tmp_path / "running.csv")
    run_steps(folder)
    warned = succeed(folder, "export", "KM4A2", "NEW", tmp_path / "new").err
    assert "running.csv also holds 1 other lot: KM4A2 OTHER" in warned
    assert "raw file" not in succeed(folder, "export", "KM4A2", "OTHER", tmp_path / "other").err


def test_one_changed_byte_in_any_file_of_a_bag_is_caught(bag):
    draws = random.Random(3)
    for path, content in sorted(evidence_bytes(bag).items()):
        flip(bag / path, draws.randrange(len(content)))
        problems = problems_of(bag)
        assert path in problems if path.startswith("data/") else problems
        (bag / path).write_bytes(content)


@pytest.mark.parametrize("change", ["report", "removal", "extra", "entry", "cut"])
def test_new_manifests_do_not_hide_a_change(bag, change):
    report, ledger = bag / "data/reports/items/KM4A2/lots/A/report-v1.html", bag / "data/ledger.jsonl"
    if change == "report":
        flip(report, 100)
    elif change == "removal":
        report.unlink()
    elif change == "extra":
        shutil.copy(report, report.with_name("report-v3.html"))
    else:
        lines = ledger.read_bytes().splitlines(keepends=True)
        ledger.write_bytes(
            b"".join(lines[:-1]) if change == "cut" else b"".join(lines).replace(b"radar", b"sonar")
        )
    bagit.Bag(str(bag)).save(manifests=True)
    assert bagit.Bag(str(bag)).is_valid()
    assert problems_of(bag)


def test_nothing_is_overwritten_and_no_damaged_evidence_is_exported(folder, bag, tmp_path):
    for place in (bag, folder / "inbox/bag", folder / "lotwatch.toml"):
        assert lotwatch("-w", folder, "export", "KM4A2", "A", place).status == 2
    flip(folder / "reports/items/KM4A2/lots/A/report-v1.html", 100)
    refused = lotwatch("-w", folder, "export", "KM4A2", "A", tmp_path / "out/bag")
    assert refused.status == 1 and "report-v1.html was altered" in refused.err
    assert not any((tmp_path / "out").iterdir())
