import os
import platform
import shutil

import pytest
from audit_trails import edit_ledger, edit_settings, flip, succeed
from command_line import lotwatch, lotwatch_process
from workspaces import VELOCITY, drop_in, evidence_bytes, firing_file, fleet_file, new_workspace, run_steps

from lotwatch import __version__
from lotwatch.audit import replay, reproduction
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.assess.item_state import KeyedJob
from lotwatch.plain import sha256_of
from lotwatch.software import software_versions


def reproduce(folder, *arguments):
    done = lotwatch("-w", folder, "reproduce", *arguments, "--json")
    assert done.status == int(done.json["result"] in ("method_changed", "differs"))
    return done.json


def test_every_past_report_comes_back_from_the_raw_files_alone(folder):
    for derived in ("store/records", "store/results"):
        shutil.rmtree(folder / derived)
    (folder / "lotwatch.toml").unlink()
    before = evidence_bytes(folder)
    reports = [path for path in before if path.startswith("reports/items/") and path.endswith(".json")]
    assert len(reports) == 8
    for path in reports:
        found = reproduce(folder, path)
        assert found["result"] == "identical" and {"path": path, "identical": True} in found["files"]
    assert evidence_bytes(folder) == before


def test_a_report_is_found_by_name_by_a_copy_and_by_its_decision(folder, tmp_path):
    lot = folder / "reports/items/KM4A2/lots/A"
    copy = shutil.copy(lot / "report-v1.html", tmp_path / "mailed.html")
    for arguments in (["KM4A2", "A", "--version", 1], [copy], [lot / "decision-1.pdf"]):
        found = reproduce(folder, *arguments)
        assert (found["lot"], found["version"], found["result"]) == ("A", 1, "identical")
    for wrong in ([folder / "reports/index.html"], ["KM4A2", "A", "--version", 9], ["NOTHING"]):
        assert lotwatch("-w", folder, "reproduce", *wrong).status == 2


def test_each_file_is_read_with_the_settings_of_its_day(tmp_path):
    folder = new_workspace(tmp_path, '[reading]\ndate_order = "dmy"\n' + VELOCITY)
    drop_in(folder, "fleet.csv", fleet_file(6))
    drop_in(folder, "first.csv", firing_file("L0", made="2008-04-01", tested="03/04/2020"))
    run_steps(folder)
    edit_settings(folder, "dmy", "mdy")
    drop_in(folder, "second.csv", firing_file("L0", mean_m_s=563, made="2008-04-01", tested="03/04/2020"))
    run_steps(folder)
    found = reproduce(folder, "KM4A2", "L0")
    assert (found["result"], found["data_version"]) == ("identical", 3)


def test_only_the_reports_own_jobs_are_run(folder, monkeypatch):
    lots, run = [], KeyedJob.run
    monkeypatch.setattr(KeyedJob, "run", lambda keyed: lots.append(keyed.job.lot) or run(keyed))
    reproduce(folder, "KM4A2", "B")
    assert "B" in lots and set(lots) <= {"B", None}


def with_velocities_off_by(monkeypatch, error):
    tables = reproduction.replayed_tables

    def replayed(*arguments):
        firing = tables(*arguments)["firing"]
        return {"firing": firing.assign(velocity_m_s=firing["velocity_m_s"] * (1 + error))}

    monkeypatch.setattr(reproduction, "replayed_tables", replayed)


@pytest.mark.parametrize("numpy", ["99", None])
@pytest.mark.parametrize(("error", "result"), [(1e-10, "agrees"), (1e-4, "differs")])
def test_another_environment_is_named_and_its_numbers_compared(folder, monkeypatch, numpy, error, result):
    with_velocities_off_by(monkeypatch, error)
    if numpy:
        monkeypatch.setattr(
            reproduction, "software_versions", lambda: {**software_versions(), "numpy": numpy}
        )
    found = reproduce(folder, "KM4A2", "A")
    assert found["result"] == result and found["largest_relative_difference"] > 0
    assert [version["path"] for version in found["other_versions"]] == (["numpy"] if numpy else [])
    assert ("NOT reproduced" in lotwatch("-w", folder, "reproduce", "KM4A2", "A").out) == (
        result == "differs"
    )


@pytest.mark.parametrize("method", ["grade", "reader", "judgement"])
def test_a_changed_method_is_named_only_if_the_numbers_move(folder, monkeypatch, method):
    was = METHOD_VERSIONS[method]
    monkeypatch.setitem(METHOD_VERSIONS, method, was + 1)
    assert reproduce(folder, "KM4A2", "A")["result"] in ("identical", "agrees")
    with_velocities_off_by(monkeypatch, 1e-3)
    for subject in (["KM4A2", "A"], ["KM4A2"]):
        found = reproduce(folder, *subject)
        assert found["result"] == "method_changed" and found["differences"]
        assert found["changed_methods"] == [{"method": method, "old": was, "new": was + 1}]
    told = lotwatch("-w", folder, "reproduce", "KM4A2", "A").out
    assert f"the method has changed: {method}." in told
    assert f"install Lotwatch {__version__} (source {software_versions()['source']})" in told


def test_a_model_that_the_report_does_not_use_is_no_excuse(folder, monkeypatch):
    monkeypatch.setitem(METHOD_VERSIONS, "strength", 99)
    with_velocities_off_by(monkeypatch, 1e-3)
    assert reproduce(folder, "KM4A2", "A")["result"] == "differs"


def test_a_raw_file_that_is_now_refused_still_gets_an_answer(folder, monkeypatch):
    read = replay.read_records
    monkeypatch.setattr(replay, "read_records", lambda _, *rest: read(b"no,table", *rest))
    assert reproduce(folder, "KM4A2", "A")["result"] == "differs"
    monkeypatch.setitem(METHOD_VERSIONS, "judgement", 99)
    found = reproduce(folder, "KM4A2", "A")
    assert found["result"] == "method_changed" and "refuses 1 both.csv" in found["obstacle"]
    assert "refuses 1 both.csv" in lotwatch("-w", folder, "reproduce", "KM4A2", "A").out


def test_a_new_report_on_records_from_an_older_reader_does_not_differ(folder, monkeypatch):
    monkeypatch.setitem(METHOD_VERSIONS, "reader", 99)
    drop_in(folder, "later.csv", firing_file("A", tested="2025-09-01"))
    run_steps(folder)
    with_velocities_off_by(monkeypatch, 1e-3)
    found = reproduce(folder, "KM4A2", "A")
    assert (found["version"], found["result"]) == (3, "method_changed")
    assert found["read_earlier"] == ["1 both.csv", "2 other.csv", "fix.csv"]
    assert "older reader" in lotwatch("-w", folder, "reproduce", "KM4A2", "A").out


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        ("json", '"grade": "A"', '"grade": "B"'),
        ("json", "563.5", "563.6"),
        ("json", "5 rounds", "6 rounds"),
        ("html", "5 rounds", "6 rounds"),
    ],
)
def test_a_report_that_was_altered_with_its_ledger_differs(folder, suffix, old, new):
    path = folder / f"reports/items/KM4A2/lots/A/report-v1.{suffix}"
    true = path.read_bytes()
    path.write_bytes(false := true.replace(old.encode(), new.encode()))
    assert false != true
    swap = f"UPDATE entries SET body = replace(body, '{sha256_of(true)}', '{sha256_of(false)}')"
    edit_ledger(folder, swap, rechain=True)
    assert reproduce(folder, "KM4A2", "A", "--version", 1)["result"] == "differs"


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs an x86 processor")
def test_another_processor_agrees(tmp_path):
    folder = new_workspace(tmp_path)
    drop_in(folder, "fleet.csv", fleet_file())
    run_steps(folder)
    older = os.environ | {"OPENBLAS_CORETYPE": "Sandybridge", "NPY_DISABLE_CPU_FEATURES": "X86_V3"}
    done = lotwatch_process("-w", folder, "reproduce", "KM4A2", "--json", env=older)
    assert done.status == 0 and done.json["result"] in ("agrees", "identical"), done.out + done.err


def test_an_altered_page_is_not_called_identical(folder):
    flip(folder / "reports/items/KM4A2/lots/B/report-v2.html", 100)
    refused = lotwatch("-w", folder, "reproduce", "KM4A2", "B")
    assert refused.status == 1 and "report-v2.html was altered" in refused.err


def test_an_altered_raw_file_is_not_used(folder):
    source = succeed(folder, "records", "firing", "--lot", "B", "--json").json[0]["source_sha256"]
    flip(folder / "store/raw" / source[:2] / source, -3)
    refused = lotwatch("-w", folder, "reproduce", "KM4A2", "B")
    assert refused.status == 1 and f"{source} was altered" in refused.err
