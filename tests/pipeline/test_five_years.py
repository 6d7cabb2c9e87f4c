"""Five years of a small, simulated programme, through the commands, with the clock moved to each day."""

import contextlib
import datetime

import openpyxl
import time_machine
from audit_trails import succeed
from command_line import lotwatch
from workspaces import FIRING_HEADER, VELOCITY, firing_rows, lots_of, new_workspace, run_steps

PRIMER = '[items.PRIMER.function]\nrequired_reliability = 0.9\nsource = "test"\n'
STOCK = "item,lot,stock_date,location,quantity\n"
FUNCTION = "item,lot,test_date,trials,failures\n"
CHAIR, SECOND = "Board chair", "Quality manager"


class Programme:
    def __init__(self, tmp_path):
        self.scratch, self.folder, self.signers = tmp_path, tmp_path / "workspace", ""
        for name in (CHAIR, SECOND):
            made = lotwatch("keygen", tmp_path / f"{name}.key", "--name", name)
            self.signers += next(line for line in made.out.splitlines() if "ssh-ed25519" in line) + "\n"
        new_workspace(self.folder)
        self.describe("Charge")

    def describe(self, description):
        rules = f"[decisions]\napprovals = 2\nrequire_signature = true\n[decisions.signers]\n{self.signers}"
        text = f'{rules}[items.KM4A2]\ndescription = "{description}"\n{VELOCITY}{PRIMER}'
        (self.folder / "lotwatch.toml").write_text(text, encoding="utf-8")

    def ingest(self, text, *options):
        (self.scratch / "lab.csv").write_text(text, encoding="utf-8")
        succeed(self.folder, "ingest", self.scratch / "lab.csv", *options)
        run_steps(self.folder)

    def sign(self, name, *arguments):
        return lotwatch("-w", self.folder, *arguments, "--by", name, "--key", self.scratch / f"{name}.key")

    def decide(self, item, lot, *options):
        assert self.sign(CHAIR, "decide", item, lot, "--reason", "Reviewed", *options).status == 0
        assert self.sign(SECOND, "approve", item, lot).status == 0

    def lot(self, name, *options):
        row = lots_of(self.folder, *options)[name]
        return row | {"codes": {need["code"] for need in row["attention"]}}


@contextlib.contextmanager
def on(day):
    with time_machine.travel(datetime.datetime.fromisoformat(f"{day}T12:00Z")):
        yield


def first_year(programme):
    programme.ingest(
        "item,lot,manufactured,quantity\n" + "".join(f"KM4A2,{lot},2010-04-01,900\n" for lot in "ABC")
    )
    programme.ingest(FIRING_HEADER + "".join(firing_rows(lot, tested="2021-05-14") for lot in "ABC"))
    programme.ingest(FUNCTION + "PRIMER,P1,2021-05-20,100,0\n")
    programme.ingest("item,lot,component_item,component_lot\nKM4A2,C,PRIMER,P1\n")
    programme.ingest(
        STOCK + "KM4A2,A,2021-06-01,North,600\nKM4A2,A,2021-06-01,South,290\nKM4A2,B,2021-06-01,North,890\n"
    )

    sheet = programme.scratch / "board.xlsx"
    succeed(programme.folder, "status", "--xlsx", sheet)
    book = openpyxl.load_workbook(sheet)
    header, *rows = book.active.rows
    for row in rows[:3]:
        cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
        cells["Reason"].value, cells["Outcome"].value = "Grade A", "accept"
        if cells["Lot"].value == "B":
            cells["Outcome"].value, cells["Until"].value = "extend", datetime.date(2023, 6, 30)
    book.save(sheet)
    assert programme.sign(CHAIR, "decide", "--sheet", sheet).status == 0
    assert programme.lot("A")["decision"] is None and "awaiting_approval" in programme.lot("A")["codes"]
    assert programme.sign(CHAIR, "approve", "--sitting", 1).status != 0
    assert programme.sign(SECOND, "approve", "--sitting", 1).status == 0
    assert (programme.lot("A")["decision"]["outcome"], programme.lot("A")["quantity"]) == ("accept", 890)


def second_year(programme):
    programme.describe("Propelling charge")
    programme.ingest(STOCK + "KM4A2,A,2022-06-01,South,700\n")
    a, b = programme.lot("A"), programme.lot("B")
    assert (a["quantity"], a["decision"]["state"], a["codes"]) == (700, "current", set())
    assert (b["quantity"], b["stock_date"]) == (890, "2021-06-01")
    assert programme.lot("A", "--as-of", "2022-01-01")["quantity"] == 890
    assert set(lots_of(programme.folder, "--location", "North")) == {"B"}


def third_year(programme):
    run_steps(programme.folder)
    assert programme.lot("B")["codes"] == {"decision_expired"}
    programme.decide("KM4A2", "B", "--outcome", "suspend")
    assert "decision_expired" not in programme.lot("B")["codes"]
    programme.ingest("item,lot,manufactured\nKM4A2,C,2010-05-01\n", "--correct", "--reason", "Mistyped month")
    assert (programme.lot("C")["manufactured"], programme.lot("C")["quantity"]) == ("2010-05-01", 900)


def fourth_year(programme):
    programme.ingest(FUNCTION + "PRIMER,P1,2024-05-20,100,40\n")
    programme.ingest(FIRING_HEADER + firing_rows("A", 556.0, tested="2024-05-14"))
    a, c = programme.lot("A"), programme.lot("C")
    assert (a["verdict"], a["decision"]["state"]) == ("fails", "needs_review")
    assert c["next_action"]["code"] == "component_failed" and "P1" in c["next_action"]["why"]


def fifth_year(programme):
    programme.decide("KM4A2", "A", "--outcome", "reject")
    programme.ingest(STOCK + "KM4A2,C,2025-06-01,North,0\n")
    assert programme.lot("A")["codes"] == programme.lot("C")["codes"] == set()
    shown = succeed(programme.folder, "report", "KM4A2", "A").out
    assert CHAIR in shown and SECOND in shown and "2025-07-01" in shown


def test_five_years(tmp_path, monkeypatch):
    monkeypatch.setenv("LOTWATCH_KEY_PASSPHRASE", "a test")
    with on("2021-07-01"):
        programme = Programme(tmp_path)
    for year, play in enumerate((first_year, second_year, third_year, fourth_year, fifth_year), 2021):
        with on(f"{year}-07-01"):
            play(programme)

    assert succeed(programme.folder, "verify", "--json").json["problems"] == []
    for lot, row in lots_of(programme.folder).items():
        for version in (1, row["report"]["version"]):
            again = succeed(
                programme.folder, "reproduce", row["item"], lot, "--version", version, "--json"
            ).json
            assert again["result"] == "identical", (lot, version)
