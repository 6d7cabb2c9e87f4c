import datetime

import openpyxl
import pytest
from audit_trails import SIGNER, decide, edit_settings, problems_of, succeed
from command_line import lotwatch
from workspaces import evidence_bytes, lots_of, run_steps

from lotwatch import api
from lotwatch.audit.keys import new_key, public_text

NEXT_YEAR = datetime.date.today() + datetime.timedelta(365)
SECOND = "Quality manager"


def filled_sheet(folder, path, **lots):
    succeed(folder, "status", "--xlsx", path)
    book = openpyxl.load_workbook(path)
    header, *rows = book.active.iter_rows()
    for row in rows:
        cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
        for name, value in lots.get(cells["Lot"].value, {}).items():
            cells[name].value = value
            cells[name].data_type = "s" if isinstance(value, str) else cells[name].data_type
    book.save(path)
    return path


def sit(folder, sheet, key, *options):
    return lotwatch("-w", folder, "decide", "--sheet", sheet, "--by", SIGNER, "--key", key, *options)


def approve(folder, by, *options):
    return lotwatch("-w", folder, "approve", "KM4A2", "B", "--by", by, *options)


@pytest.fixture
def second_key(folder, tmp_path):
    listed = f'approvals = 2\nsigners = {{ "{SECOND}" = "{public_text(new_key(tmp_path / "second.key"))}",'
    edit_settings(folder, "signers = {", listed)
    return tmp_path / "second.key"


def test_a_sitting_is_one_pdf_and_each_lot_exports_alone(folder, key, tmp_path):
    sheet = filled_sheet(
        folder,
        tmp_path / "board.xlsx",
        A={"Outcome": "Extend ", "Until": NEXT_YEAR, "Reason": "=1+1 <b>"},
        B={"Outcome": "suspend"},
    )
    before = set(folder.rglob("*.pdf"))
    assert sit(folder, sheet, key, "--reason", "Minutes 12").status == 0
    assert set(folder.rglob("*.pdf")) - before == {folder / "reports/sittings/sitting-1.pdf"}
    a, b, other = (lots_of(folder)[lot]["decision"] for lot in ("A", "B", "OTHER"))
    assert (a["outcome"], a["until"], a["reason"]) == ("extend", NEXT_YEAR.isoformat(), "=1+1 <b>")
    assert (b["outcome"], b["reason"], other) == ("suspend", "Minutes 12", None)
    assert succeed(folder, "verify", "--json").json["signed"] == 3
    assert "sitting" in succeed(folder, "export", "KM4A2", "B", tmp_path / "bag").err
    succeed(folder, "verify", tmp_path / "bag")


def test_one_bad_row_stops_the_sitting_and_each_is_named(folder, key, tmp_path):
    (sheet := tmp_path / "board.csv").write_text(
        "item,lot,report_version,outcome,until,reason\n"
        "KM4A2,A,2,accept,,Sound\n"
        "KM4A2,Z,1,accept,,Unknown lot\n"
        "KM4A2,B,1,accept,,Stale\n"
        "KM4A2,OTHER,2,extend,2020-01-01,Past\n"
        "KM4A2,A,2,reject,,Twice\n"
        "KM4A2,C,2,,,No outcome\n"
        "KM4A2,D,2,accept,03/04/2099,Day or month\n"
        "KM4A2,E,2,scrap,,No such outcome\n"
        "KM4A2,F,,accept,,No version\n"
    )
    before, refused = evidence_bytes(folder), sit(folder, sheet, key)
    causes = ["no report", "not 1", "in the past", "also decided in row 2", "Outcome is blank"]
    causes += ["not one clear date", "no outcome 'scrap'", "Report version is blank"]
    for number, (line, cause) in enumerate(zip(refused.err.splitlines()[1:], causes, strict=True), 3):
        assert line.startswith(f"board.csv, row {number}: ") and cause in line
    assert "no row filled in" in sit(folder, filled_sheet(folder, tmp_path / "blank.xlsx"), key).err
    assert refused.status == 1 and evidence_bytes(folder) == before


def test_a_decision_takes_effect_with_a_second_person_and_key(folder, key, second_key):
    assert "Proposed" in decide(folder, "B", "--key", key, outcome="reject").out
    row = lots_of(folder)["B"]
    assert (row["decision"], row["next_action"]["code"]) == (None, "awaiting_approval")
    for done, cause in (
        (approve(folder, SIGNER, "--key", key), "a different person"),
        (approve(folder, SECOND), "a signature is required"),
        (approve(folder, SECOND, "--key", key), "is listed for"),
        (approve(folder, SECOND, "--key", second_key, "--decision", 5), "not 5"),
    ):
        assert (done.status, cause in done.err) == (1, True), done.err
    assert "now in force" in approve(folder, SECOND, "--key", second_key).out
    assert "awaits approval" in approve(folder, SECOND, "--key", second_key).err
    assert decide(folder, "B", "--key", key).status == 0
    row = lots_of(folder)["B"]
    assert (row["decision"]["outcome"], row["proposal"]["outcome"]) == ("reject", "accept")
    assert [need["code"] for need in row["attention"]] == ["awaiting_approval"]
    page = (folder / "reports/items/KM4A2/index.html").read_text(encoding="utf-8")
    for shown in (succeed(folder, "report", "KM4A2", "B").out, page):
        assert "Approved by" in shown and "reject" in shown.lower()
        for signer in row["decision"]["signers"]:
            assert f"{signer['by']}, {signer['time'][:10]} {signer['time'][11:19]} UTC" in shown
    assert problems_of(folder) == ""


def test_one_key_under_two_names_is_one_person(folder, key):
    edit_settings(folder, "require_signature = true\nsigners", "approvals = 2\n# signers")
    assert decide(folder, "B", "--key", key, by="Board chair").status == 0
    assert "a different key" in approve(folder, SECOND, "--key", key).err
    assert "a different person" in approve(folder, "board  CHAIR").err


def test_a_proposal_outlives_a_description_but_not_a_new_limit(folder, key, second_key, tmp_path):
    both = {lot: {"Outcome": "accept", "Reason": "Sound"} for lot in "AB"}
    assert sit(folder, filled_sheet(folder, tmp_path / "board.xlsx", **both), key).status == 0
    edit_settings(folder, "[items.KM4A2.v", '[items.KM4A2]\ndescription = "Charge"\n[items.KM4A2.v')
    which = ("--item", "KM4A2", "--lot", "B", "--where", "round=4", "--reason", "A wet charge")
    succeed(folder, "withdraw", "firing", *which)
    run_steps(folder)
    assert "has lapsed" in approve(folder, SECOND, "--key", second_key).err
    found = api.approve_sitting(folder, 1, by=SECOND, key=second_key)
    assert [one["lot"] for one in found["approvals"]] == ["A"] and "lot B has lapsed" in found["warnings"][0]
    row = lots_of(folder)["B"]
    assert (row["decision"], row["proposal"]["phase"]) == (None, "lapsed")
    assert "awaiting_approval" not in [need["code"] for need in row["attention"]]
    assert decide(folder, "B", "--key", key).status == 0
    for old, new in (("= 1.4", "= 1.3"), ("= 1.3", "= 1.4")):
        edit_settings(folder, old, new)
        run_steps(folder)
        assert lots_of(folder)["B"]["proposal"]["phase"] == "lapsed"
    assert problems_of(folder) == ""
