"""A workspace of release 0.1.0, carried on by this one. See make_release_fixture.py.

Nothing here rests on a number that this release computes, so it holds whatever the methods become.
"""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
from audit_trails import succeed
from command_line import lotwatch
from workspaces import evidence_bytes, lots_of, run_steps

from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.assess.item_state import KeyedJob

RELEASE = {"lotwatch": "0.1.0", "source": "fba02c7a7161"}
MODELS = {"grade", "storage_life", "oneshot", "aging", "sensitivity", "strength", "margin"}
DECIDED = {"08-A": "Example signer", "Q1": "Example review board"}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("release-0.1.0.tar.xz")) as archive:
        for member in archive:
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    (folder / "inbox").mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="module")
def old_reports(released):
    reports = [json.loads(path.read_bytes()) for path in sorted(released.glob("reports/items/**/*.json"))]
    assert {analysis["model"] for report in reports for analysis in report["analyses"]} == MODELS
    return reports


@pytest.fixture(scope="module")
def upgraded(released, tmp_path_factory):
    """Each job is run once in this module, since the reports of an item share their analyses."""
    results, run = {}, KeyedJob.run

    def run_once(keyed):
        inputs = (keyed.key, repr(keyed.job.options), *(one.to_csv() for one in keyed.job.tables.values()))
        return results.get(inputs) or results.setdefault(inputs, run(keyed))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(KeyedJob, "run", run_once)
        folder = shutil.copytree(released, tmp_path_factory.mktemp("upgraded") / "workspace")
        run_steps(folder, "2026-02-28")
        yield folder


def subject(report):
    return [report["item"]] if report["lot"] is None else [report["item"], report["lot"]]


def test_status_answers_before_and_after_the_run(released, upgraded, old_reports):
    for folder in (released, upgraded):
        rows = succeed(folder, "status", "--json").json["lots"]
        assert {row["lot"] for row in rows} == {report["lot"] for report in old_reports} - {None}
        assert {row["lot"]: row["decision"]["by"] for row in rows if row["decision"]} == DECIDED
        assert "08-A" in succeed(folder, "status").out + succeed(folder, "log").out


def test_the_upgrade_alone_puts_no_decision_up_for_review(released, upgraded):
    before, after = (lots_of(folder, "--as-of", "2026-02-28")["Q1"] for folder in (released, upgraded))
    assert after["report"]["version"] > before["report"]["version"]
    is_same = (before["verdict"], before["decision"]["state"]) == (after["verdict"], "current")
    assert (after["decision"]["state"] == "current") == is_same


def test_what_was_stored_stays_byte_for_byte_and_verifies(released, upgraded, tmp_path):
    before, after = evidence_bytes(released), evidence_bytes(upgraded)
    changed = {Path(path).name for path in before if before[path] != after.get(path)}
    assert changed <= {"index.html", "ledger.sqlite", "ledger.seal"}
    head = succeed(released, "verify", "--json").json["head"]
    found = succeed(upgraded, "verify", "--head", head, "--json").json
    assert (found["decisions"], found["signed"], found["notes"]) == (2, 1, [])
    succeed(upgraded, "export", "KM4A2", "08-A", tmp_path / "bag")
    succeed(upgraded, "verify", tmp_path / "bag", "--head", head)


def test_each_new_report_says_that_the_method_changed(upgraded, old_reports):
    for names in {tuple(subject(report)) for report in old_reports}:
        last = max(report["version"] for report in old_reports if tuple(subject(report)) == names)
        new = succeed(upgraded, "report", *names, "--json").json
        assert (new["replaces"]["version"], new["methods"]) == (last, METHOD_VERSIONS)
        assert any("method" in reason and "changed" in reason for reason in new["replaces"]["reasons"])
        found = succeed(upgraded, "diff", *names, "--json").json
        assert found["records"] == []
        assert any(change["path"].endswith(" method") and change["old"] == 1 for change in found["methods"])
        assert "lotwatch: 0.1.0 → " in succeed(upgraded, "diff", *names, 1, last + 1).out
    assert "A wet charge" in succeed(upgraded, "diff", 19, 21).out


def test_every_old_report_still_lays_out(upgraded, old_reports, tmp_path):
    for number, report in enumerate(old_reports):
        which, pdf = [*subject(report), "--version", report["version"]], tmp_path / f"{number}.pdf"
        assert report["item"] in succeed(upgraded, "report", *which).out
        succeed(upgraded, "report", *which, "--pdf", pdf)
        assert pdf.read_bytes().startswith(b"%PDF-")


def test_no_old_report_differs(upgraded, old_reports):
    for report in old_reports:
        done = lotwatch(
            "-w", upgraded, "reproduce", *subject(report), "--version", report["version"], "--json"
        )
        assert (done.json["result"], done.status) in (("agrees", 0), ("method_changed", 1)), subject(report)
        assert done.json["release"] == RELEASE


def test_an_old_report_gets_an_answer_even_if_its_analysis_now_fails(upgraded, monkeypatch):
    monkeypatch.setattr(KeyedJob, "run", lambda _: {}["gone"])
    done = lotwatch("-w", upgraded, "reproduce", "KM4A2", "08-A", "--version", 1)
    assert done.status == 1 and "install Lotwatch 0.1.0 (source fba02c7a7161)" in done.out
