"""Stock lists, through the commands. All records are simulated."""

import datetime
import json
import shutil
import subprocess
import sys

import pytest
from command_line import lotwatch
from python_calamine import CalamineWorkbook
from workspaces import drop_in, firing_file, lots_of, new_workspace, report_of, run_steps

from lotwatch.judgement.serviceable import serviceable_by_year
from lotwatch.pipeline.ingest.intake import take_file
from lotwatch.pipeline.open_store import open_store
from lotwatch.schemas.ledger import ALERTS
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace

HEADER = "item,lot,stock_date,location,quantity\n"


def stock(*rows):
    return HEADER + "".join(f"KM4A2,{row}\n" for row in rows)


def entries(folder, *kinds):
    with Ledger(Workspace.at(folder).ledger_path) as ledger:
        return list(ledger.entries(*kinds))


def take(folder, text, correction_reason=None):
    path = folder.parent / "list.csv"
    path.write_text(text, encoding="utf-8")
    with open_store(Workspace.at(folder)) as store:
        return take_file(store, path, correction_reason)


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    folder = new_workspace(tmp_path_factory.mktemp("stock") / "w")
    drop_in(folder, "a.csv", firing_file("A"))
    drop_in(folder, "bad.csv", firing_file("BAD", mean_m_s=545))
    drop_in(folder, "lots.csv", "item,lot,manufactured,quantity\nKM4A2,A,2010-04-01,900\n")
    rows = "A,2024-06-30,North,500", "A,2024-06-30,South,300", "BAD,2024-06-30,North,70"
    drop_in(folder, "stock.csv", stock(*rows, "LISTED,2024-06-30,South,40"))
    run_steps(folder)
    return folder


@pytest.fixture
def folder(stocked, tmp_path):
    return shutil.copytree(stocked, tmp_path / "w")


def test_a_newer_list_changes_quantities_and_issues_nothing(folder):
    issued = entries(folder, "report", "forecast", "analysis")
    drop_in(folder, "next.csv", stock("A,2025-06-30,South,612", "LISTED,2025-06-30,South,39"))
    assert run_steps(folder) == []
    assert entries(folder, "report", "forecast", "analysis") == issued
    lots = lots_of(folder)
    assert {lot: (row["quantity"], row["stock_date"]) for lot, row in lots.items()} == {
        "A": (612, "2025-06-30"),
        "BAD": (70, "2024-06-30"),
        "LISTED": (39, "2025-06-30"),
    }
    assert "<td>612</td>" in (folder / "reports/index.html").read_text(encoding="utf-8")
    assert "612 units, on the list of 2025-06-30" in lotwatch("-w", folder, "report", "KM4A2", "A").out
    for day, quantity in (("2024-06-29", 900), ("2024-06-30", 800), ("2025-06-29", 800), ("2025-06-30", 612)):
        assert lots_of(folder, "--as-of", day)["A"]["quantity"] == quantity
    # Nor is the list a reason to reissue a report when another lot's tests come.
    drop_in(folder, "b.csv", firing_file("B"))
    assert run_steps(folder)[0].lots == ("B",)


def test_lists_of_one_day_add_up_and_a_late_old_list_changes_only_the_past(folder):
    take(folder, stock("A,2024-06-30,East,5"))
    take(folder, stock("A,2020-01-01,North,850"))
    assert lots_of(folder)["A"]["quantity"] == 805
    assert lots_of(folder, "--as-of", "2021-01-01")["A"]["quantity"] == 850


def test_one_stores_later_list_says_what_it_leaves_out(folder):
    assert any("no row for North" in note for note in take(folder, stock("A,2025-01-01,South,9")).notes)


def test_a_lot_known_only_from_a_list_is_untested_and_goes_with_it(folder):
    row = lots_of(folder)["LISTED"]
    assert (row["verdict"], row["last_tested"], row["withdrawn"]) == ("undetermined", None, False)
    assert [need["code"] for need in row["attention"]] == ["test_needed"]
    assert [source["kind"] for source in report_of(folder, "A")["sources"]].count("stock") == 0
    assert lotwatch("-w", folder, "reproduce", "KM4A2", "LISTED").status == 0
    lotwatch("-w", folder, "withdraw", "stock", "--item", "KM4A2", "--lot", "LISTED", "--reason", "mistyped")
    assert run_steps(folder)[0].lots == ("LISTED",)
    assert lots_of(folder)["LISTED"]["verdict"] == "withdrawn"
    assert "mistyped" in report_of(folder, "LISTED")["replaces"]["reasons"][0]


def test_an_empty_lot_stays_but_calls_for_nothing(folder):
    assert lots_of(folder)["BAD"]["attention"]
    drop_in(folder, "next.csv", stock("BAD,2025-06-30,North,0"))
    run_steps(folder)
    row = lots_of(folder)["BAD"]
    assert (row["verdict"], row["quantity"], row["attention"], row["next_action"]) == ("fails", 0, [], None)
    first, last = (entry.body for entry in entries(folder, ALERTS))
    assert last["cleared"] == sorted(alert["key"] for alert in first["raised"] if alert["lot"] == "BAD")
    plan = lotwatch("-w", folder, "plan", "surveillance", "--budget", 100, "--json").json
    assert [(lot["lot"], lot["status"]) for lot in plan["left_out"]] == [("BAD", "none_left")]
    assert "BAD" not in lots_of(folder, "--location", "North")


def test_the_serviceable_quantity_leaves_out_empty_lots(stocked):
    life = {"ages_years": [0, 100], "past_limit": [0, 0]}
    lot = {**lots_of(stocked)["A"], "life": life}
    found = serviceable_by_year([lot, {**lot, "lot": "GONE", "quantity": 0}], "2025-01-01")
    assert (found["lots"], found["lots_out_of_service"], found["expected"][0]) == (1, 0, 800)


def test_status_and_the_spreadsheet_filter_by_location(stocked, tmp_path):
    assert set(lots_of(stocked, "--location", "south")) == {"A", "LISTED"}
    assert "North (500), South (300)" in lotwatch("-w", stocked, "status").out
    lotwatch("-w", stocked, "status", "--location", "North", "--xlsx", tmp_path / "lots.xlsx")
    header, *rows = CalamineWorkbook.from_path(tmp_path / "lots.xlsx").get_sheet_by_index(0).to_python()
    assert [(row[1], row[header.index("Location")]) for row in rows] == [
        ("A", "North (500), South (300)"),
        ("BAD", "North"),
    ]
    unknown = lotwatch("-w", stocked, "status", "--location", "West")
    assert unknown.status == 2 and "North, South" in unknown.err


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2025-01-01,South,-3", "quantity"),
        (f"A,{datetime.date.today() + datetime.timedelta(1)},South,3", "in the future"),
        ("A,2024-06-30,South,301", "--correct"),
        ("A,2024-06-30,SOUTH,300", "spell it the same"),
    ],
)
def test_a_bad_row_refuses_the_whole_list(folder, row, cause):
    before = lots_of(folder)
    intake = take(folder, stock("BAD,2025-01-01,North,1", row))
    assert "row 3" in intake.faults.lower() and cause in intake.faults
    assert lots_of(folder) == before


def test_check_sees_a_list_from_the_future(tmp_path):
    (tmp_path / "list.csv").write_text(stock(f"A,{datetime.date.today() + datetime.timedelta(9)},North,1"))
    found = lotwatch("check", tmp_path / "list.csv")
    assert found.status == 1 and "in the future" in found.out


def test_corrections_and_withdrawals_keep_the_trail_whole(folder):
    take(folder, stock("A,2024-06-30,South,301"), "miscounted")
    assert lots_of(folder)["A"]["quantity"] == 801
    assert "301" in lotwatch("-w", folder, "diff", 4, 5).out
    lotwatch("-w", folder, "withdraw", "stock", "--item", "KM4A2", "--lot", "A", "--reason", "wrong lot")
    assert run_steps(folder) == []
    assert (lots_of(folder)["A"]["quantity"], lots_of(folder)["A"]["stock_date"]) == (900, None)
    assert lotwatch("-w", folder, "verify").status == 0
    assert lotwatch("-w", folder, "reproduce", "KM4A2", "A", "--json").json["result"] == "identical"


def test_an_altered_digest_is_not_believed(folder):
    (path,) = (path for path in folder.glob("store/records/digests/*") if b",500," in path.read_bytes())
    path.write_bytes(path.read_bytes().replace(b",500,", b",900,"))
    # Today's standings were kept by the last run. Those of an earlier day are made from the digest.
    assert lots_of(folder)["A"]["quantity"] == 800
    assert "was altered" in lotwatch("-w", folder, "status", "--as-of", "2024-07-01").err
    assert lotwatch("-w", folder, "verify").status == 1


def test_status_loads_no_table_library(stocked):
    code = (
        "import sys, json, datetime; from lotwatch import api;"
        "api.status(sys.argv[1], as_of=datetime.date(2024, 7, 1), location='North');"
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.run([sys.executable, "-c", code, stocked], capture_output=True).stdout)
    assert not {"pandas", "pyarrow"} & set(loaded)
