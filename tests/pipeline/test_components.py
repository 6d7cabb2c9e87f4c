"""Lots that are built from others, through the commands. All records are simulated."""

import shutil

import pytest
from command_line import lotwatch
from workspaces import (
    VELOCITY,
    drop_in,
    firing_file,
    fleet_file,
    lots_of,
    new_workspace,
    report_of,
    run_steps,
)

from lotwatch.judgement.assembly import components_first
from lotwatch.judgement.serviceable import serviceable_by_year
from lotwatch.reports.paths import history_path

HEADER = "item,lot,component_item,component_lot\n"
STOCK = "item,lot,stock_date,quantity\n"


def codes(row):
    return [need["code"] for need in row["attention"]]


@pytest.fixture(scope="module")
def assembled(tmp_path_factory):
    """R1 is built from C1, and C1 from L0, the youngest lot of an ageing fleet. R2 shares nothing."""
    # Against Park and Kim's own limit, L0 has some decades left.
    limits = VELOCITY + "grade_fails = false\n"
    settings = "".join(limits.replace("KM4A2", item) for item in ("KM4A2", "CHARGE", "ROUND"))
    folder = new_workspace(tmp_path_factory.mktemp("components") / "w", settings)
    drop_in(folder, "fleet.csv", fleet_file())
    for item, lot in (("CHARGE", "C1"), ("ROUND", "R1"), ("ROUND", "R2")):
        drop_in(folder, f"{lot}.csv", firing_file(lot, mean_m_s=563.9, made="2020-01-01", item=item))
    drop_in(folder, "parts.csv", HEADER + "ROUND,R1,CHARGE,C1\nCHARGE,C1,KM4A2,L0\nROUND,R2,PRIMER,P9\n")
    drop_in(folder, "stock.csv", STOCK + "ROUND,R1,2024-01-01,1200\nCHARGE,C1,2024-01-01,34\n")
    run_steps(folder, "2024-10-01")
    return folder


@pytest.fixture
def folder(assembled, tmp_path):
    return shutil.copytree(assembled, tmp_path / "w")


def test_a_life_is_no_longer_than_that_of_a_component_at_any_depth(assembled):
    lots = lots_of(assembled, "--as-of", "2024-10-01")
    until = lots["L0"]["life"]["until"]
    assert until and lots["C1"]["life"]["until"] == lots["R1"]["life"]["until"] == until
    assert lots["R1"]["life"]["component"] == ["KM4A2", "L0"] and lots["R1"]["life"]["retest_by"] < until
    assert lots["R2"]["life"]["until"] is None
    last_day = lots_of(assembled, "--as-of", until)["R1"]
    assert "end_of_life" in codes(last_day) and "component_failed" not in codes(last_day)
    assert "KM4A2 lot L0" in last_day["next_action"]["action"]
    after = lots_of(assembled, "--as-of", f"{int(until[:4]) + 1}-12-31")["R1"]
    assert (after["verdict"], after["next_action"]["code"]) == ("life_ended", "component_failed")


def test_a_failure_reaches_every_lot_above_it_even_when_none_of_the_component_is_left(folder):
    drop_in(folder, "bad.csv", firing_file("L0", mean_m_s=540, made="2008-04-01", tested="2025-03-01"))
    drop_in(folder, "gone.csv", STOCK + "KM4A2,L0,2025-04-01,0\n")
    run_steps(folder)
    lots = lots_of(folder)
    assert (lots["L0"]["verdict"], codes(lots["L0"]), codes(lots["R2"])) == ("fails", [], [])
    path = "ROUND lot R1 → CHARGE lot C1 → KM4A2 lot L0"
    assert codes(lots["R1"]) == ["component_failed"] and path in lots["R1"]["attention"][0]["text"]
    assert lots["R1"]["verdict"] == "life_ended" and lots["R1"]["life"]["until"] <= "2025-03-01"
    assert path in " ".join(lotwatch("-w", folder, "report", "ROUND", "R1").out.split())
    for page in ("reports/index.html", history_path("ROUND")):
        assert path in (folder / page).read_text(encoding="utf-8")
    plan = lotwatch("-w", folder, "plan", "surveillance", "--budget", 100, "--json").json
    left_out = {lot["lot"]: lot["status"] for lot in plan["left_out"]}
    assert left_out["R1"] == left_out["C1"] == "component_failed"


@pytest.mark.parametrize(("outcome", "words"), [("suspend", "is suspended"), ("reject", "is rejected")])
def test_a_decision_against_a_component_holds_the_lots_above_until_it_is_lifted(folder, outcome, words):
    def decide(outcome):
        options = "--outcome", outcome, "--by", "Board chair", "--reason", "Under inquiry"
        assert lotwatch("-w", folder, "decide", "CHARGE", "C1", *options).status == 0
        return lots_of(folder, "--as-of", "2024-10-01")["R1"]

    assert f"CHARGE lot C1 {words}" in decide(outcome)["attention"][0]["text"]
    assert "component_failed" not in codes(decide("accept"))


def test_a_components_report_says_where_it_is_used(folder):
    uses = report_of(folder, "L0")["used_in"]
    assert [(use["lot"], use["quantity"], use["through"]) for use in uses] == [
        ("C1", 34, None),
        ("R1", 1200, ["CHARGE", "C1"]),
    ]
    assert "1,234 units" in (folder / lots_of(folder)["L0"]["report"]["html"]).read_text(encoding="utf-8")
    drop_in(folder, "next.csv", STOCK + "ROUND,R1,2025-01-01,1000\n")
    assert run_steps(folder) == []
    assert "1,034 units" in lotwatch("-w", folder, "report", "KM4A2", "L0").out
    assert "1,034 units" in (folder / history_path("KM4A2")).read_text(encoding="utf-8")
    assert lotwatch("-w", folder, "reproduce", "KM4A2", "L0", "--json").json["result"] == "identical"
    lotwatch("-w", folder, "withdraw", "component", "--item", "CHARGE", "--lot", "C1", "--reason", "misread")
    run_steps(folder)
    assert "used_in" not in report_of(folder, "L0") and lots_of(folder)["R1"]["life"]["until"] is None
    assert "Built from" not in (folder / history_path("CHARGE")).read_text(encoding="utf-8")


def test_an_unknown_component_is_shown_as_untested(assembled):
    row = lots_of(assembled)["R2"]
    assert [(part["lot"], part["status"]) for part in row["components"]] == [("P9", "untested")]
    assert "PRIMER lot P9 is untested" in lotwatch("-w", assembled, "status").out


@pytest.mark.parametrize(
    ("rows", "circle"),
    [
        ("KM4A2,L0,ROUND,R1\n", "KM4A2 lot L0 → ROUND lot R1 → CHARGE lot C1 → KM4A2 lot L0"),
        ("X,1,X,1\n", "X lot 1 → X lot 1"),
        ("X,1,Y,2\nY,2,X,1\n", "X lot 1 → Y lot 2 → X lot 1"),
    ],
)
def test_a_circle_is_refused(folder, rows, circle):
    before = lots_of(folder)
    drop_in(folder, "circle.csv", HEADER + rows)
    run_steps(folder)
    (refused,) = lotwatch("-w", folder, "status", "--json").json["refused"]
    assert circle in refused["first_fault"] and "row 2" in refused["first_fault"].lower()
    assert lots_of(folder) == before


def test_a_shared_component_counts_once_in_the_serviceable_quantity(assembled):
    def lot(name, quantity, chance, *parts):
        life = {"ages_years": [0, 100], "past_limit": [chance, chance]}
        components = [{"item": "ROUND", "lot": part} for part in parts]
        return {**sound, "lot": name, "quantity": quantity, "life": life, "components": components}

    sound = lots_of(assembled)["R2"]
    lots = [
        lot("TOP", 1000, 0.1, "A", "B"),
        lot("A", 0, 0, "BASE"),
        lot("B", 0, 0, "BASE"),
        lot("BASE", 0, 0.5),
    ]
    held_back = {**lot("HELD", 7, 0), "failed_components": [{"status": "suspended"}]}
    assert serviceable_by_year([*lots, held_back], "2025-01-01")["expected"][0] == 1000 * 0.9 * 0.5


def test_depth_is_not_limited_by_recursion():
    chain = {("X", depth): [("X", depth + 1)] for depth in range(5000)}
    assert [depth for _, depth in components_first(chain, [("X", 0)])] == list(range(5000, -1, -1))
