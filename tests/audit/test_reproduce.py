import shutil

import pytest
from audit_trails import edit_settings, flip, succeed
from command_line import lotwatch
from workspaces import VELOCITY, drop_in, evidence_bytes, firing_file, fleet_file, new_workspace, run_steps

from lotwatch.audit import reproduction
from lotwatch.pipeline.assess.item_state import KeyedJob
from lotwatch.software import software_versions


def reproduce(folder, *arguments):
    done = lotwatch("-w", folder, "reproduce", *arguments, "--json")
    assert done.status == int(done.json["result"] == "differs")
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


@pytest.mark.parametrize(
    ("numpy", "error", "result"), [("99", 1e-10, "agrees"), ("99", 1e-4, "differs"), (None, 1e-10, "differs")]
)
def test_another_environment_is_named_and_its_numbers_compared(folder, monkeypatch, numpy, error, result):
    tables = reproduction.replayed_tables

    def with_rounding_error(*arguments):
        firing = tables(*arguments)["firing"]
        return {"firing": firing.assign(velocity_m_s=firing["velocity_m_s"] * (1 + error))}

    monkeypatch.setattr(reproduction, "replayed_tables", with_rounding_error)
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


def test_what_counts_as_the_same_result():
    stored = {"text": "Old words", "grade": "A", "chance": 1e-14, "ages": [1.0, 2.0]}

    def differing(**changes):
        return [
            one["path"] for one in reproduction.compare_values(stored, stored | changes, 1e-6)["differences"]
        ]

    assert differing(text="New words", added=3) == []
    assert differing(grade="B", chance=1e-13, ages=[1.0]) == ["grade", "chance", "ages"]


def test_an_altered_page_is_not_called_identical(folder):
    flip(folder / "reports/items/KM4A2/lots/B/report-v2.html", 100)
    refused = lotwatch("-w", folder, "reproduce", "KM4A2", "B")
    assert refused.status == 1 and "report-v2.html was altered" in refused.err


def test_an_altered_raw_file_is_not_used(folder):
    source = succeed(folder, "records", "firing", "--lot", "B", "--json").json[0]["source_sha256"]
    flip(folder / "store/raw" / source[:2] / source, -3)
    refused = lotwatch("-w", folder, "reproduce", "KM4A2", "B")
    assert refused.status == 1 and f"{source} was altered" in refused.err
