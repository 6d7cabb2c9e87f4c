import hashlib
import json

import openpyxl
import pytest
from command_line import lotwatch
from workspaces import (
    VELOCITY,
    drop_in,
    evidence_bytes,
    firing_file,
    fleet_file,
    lots_of,
    new_workspace,
    report_of,
    run_steps,
)

DAY = "2025-01-01"


def versions(folder):
    return {lot: row["report"]["version"] for lot, row in lots_of(folder).items()}


def codes(row):
    return {need["code"] for need in row["attention"]}


@pytest.fixture
def one_lot(tmp_path):
    folder = new_workspace(tmp_path)
    drop_in(folder, "a.csv", firing_file("A"))
    run_steps(folder)
    return folder


def test_a_reissue_cites_what_it_replaces_and_leaves_it_unchanged(one_lot):
    first = one_lot / lots_of(one_lot)["A"]["report"]["json"]
    before = first.read_bytes()
    drop_in(one_lot, "later.csv", firing_file("A", mean_m_s=558.0, tested="2025-05-14"))
    run_steps(one_lot)
    report = report_of(one_lot, "A")
    assert (report["version"], report["data_version"], report["replaces"]["version"]) == (2, 2, 1)
    assert report["replaces"]["sha256"] == hashlib.sha256(before).hexdigest()
    assert "later.csv" in report["replaces"]["reasons"][0]
    assert "The grade went from A to D." in report["replaces"]["reasons"]
    assert first.read_bytes() == before
    assert codes(lots_of(one_lot)["A"]) >= {"failed", "downgraded"}


def test_only_a_change_of_the_items_own_settings_reissues(one_lot):
    path = one_lot / "lotwatch.toml"
    path.write_text(f"# a comment\n{path.read_text(encoding='utf-8')}{VELOCITY.replace('KM4A2', 'OTHER')}")
    assert run_steps(one_lot) == []
    path.write_text(path.read_text(encoding="utf-8").replace("1.51", "1.4"))
    run_steps(one_lot)
    assert report_of(one_lot, "A")["replaces"]["reasons"] == [
        "A setting changed: velocity.max_sd_m_s: 1.51 → 1.4."
    ]


@pytest.mark.parametrize(("shift_years", "others_reissued"), [(0, True), (50, False)])
def test_other_lots_data_reissue_a_report_only_past_the_set_shift(tmp_path, shift_years, others_reissued):
    rules = f"[reports]\nreissue_shift_years = {shift_years}\nreissue_shift_fraction = 0\n"
    # By grade, the life of L0 would end at its own last test, where no other lot can move it.
    folder = new_workspace(tmp_path, rules + VELOCITY + "grade_fails = false\n")
    drop_in(folder, "fleet.csv", fleet_file())
    run_steps(folder, DAY)
    drop_in(folder, "new.csv", firing_file("N", mean_m_s=561.5))
    run_steps(folder, DAY)
    assert versions(folder)["L0"] == (2 if others_reissued else 1)
    assert lotwatch("-w", folder, "report", "KM4A2", "--json").json["version"] == 2


def test_too_few_lots_is_a_named_state_beside_the_grade(one_lot):
    report = report_of(one_lot, "A")
    assert report["grade"] == "A"
    assert report["life"]["until"] is None
    assert "too_few_lots" in {finding["code"] for finding in report["findings"]}


def test_an_item_with_no_settings_is_never_said_to_meet_anything(tmp_path):
    folder = new_workspace(tmp_path, settings="")
    drop_in(folder, "a.csv", firing_file("A"))
    run_steps(folder)
    assert (lots_of(folder)["A"]["grade"], lots_of(folder)["A"]["verdict"]) == (None, "undetermined")


def test_lots_come_due_with_no_new_data(tmp_path):
    # Against Park and Kim's own limit, L0 has over 20 years left.
    folder = new_workspace(tmp_path, VELOCITY + "grade_fails = false\n")
    drop_in(folder, "fleet.csv", fleet_file())
    run_steps(folder, DAY)
    assert not codes(lots_of(folder, "--as-of", DAY)["L0"]) & {"end_of_life", "retest_overdue"}
    assert codes(lots_of(folder, "--as-of", "2100-01-01")["L0"]) >= {"end_of_life", "retest_overdue"}

    before = evidence_bytes(folder)
    run_steps(folder, DAY)
    assert evidence_bytes(folder) == before
    run_steps(folder, "2100-01-01")
    summary = json.loads(
        (folder / "reports" / "summaries" / "2100-01-01-v1.json").read_text(encoding="utf-8")
    )
    assert {lot["verdict"] for lot in summary["lots"]} <= {"life_ended", "fails"}
    assert set(versions(folder).values()) == {1}


def test_names_cannot_steer_a_path_or_share_one(tmp_path):
    folder = new_workspace(tmp_path / "w")
    names = ["../x", "A/1", "A_1", "..", "CON", "c:\\x", "로트1", "q" * 150]
    for number, name in enumerate(names):
        drop_in(folder, f"{number}.csv", firing_file(name, item="../../ITEM"))
    run_steps(folder)
    paths = {lot: (folder / row["report"]["html"]).resolve() for lot, row in lots_of(folder).items()}
    assert sorted(paths) == sorted(names)
    assert len({str(path).lower() for path in paths.values()}) == len(names)
    assert {path.parents[4] for path in paths.values()} == {folder / "reports"}
    assert [path.name for path in tmp_path.iterdir()] == ["w"]


def test_a_refusal_needs_attention_until_the_mended_file_comes(one_lot):
    drop_in(one_lot, "b.csv", firing_file("B").replace("563.50", "?"))
    run_steps(one_lot)
    assert "b.csv" in (one_lot / "reports" / "index.html").read_text(encoding="utf-8")
    drop_in(one_lot, "b.csv", firing_file("B"))
    run_steps(one_lot)
    assert lotwatch("-w", one_lot, "status", "--json").json["refused"] == []
    assert "b.csv" not in (one_lot / "reports" / "index.html").read_text(encoding="utf-8")


def test_the_lot_table_exports_with_text_as_text(tmp_path):
    folder = new_workspace(tmp_path)
    drop_in(folder, "a.csv", firing_file("=1+1"))
    run_steps(folder)
    assert lotwatch("-w", folder, "status", "--xlsx", tmp_path / "lots.xlsx").status == 0
    sheet = openpyxl.load_workbook(tmp_path / "lots.xlsx").active
    assert (sheet["B1"].value, sheet["B2"].value, sheet["B2"].data_type) == ("Lot", "=1+1", "s")


def test_settings_under_another_spelling_are_pointed_out(tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr("lotwatch.pipeline.assess.assessment.progress", said.append)
    folder = new_workspace(tmp_path)
    drop_in(folder, "a.csv", firing_file("A", item="km4a2"))
    run_steps(folder)
    assert said == ["The item 'km4a2' has no settings: lotwatch.toml spells it 'KM4A2'"]
