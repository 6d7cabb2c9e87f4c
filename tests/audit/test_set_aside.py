"""Excluding a result is never invisible."""

import pytest
from command_line import lotwatch
from mending import correct, ingest, reproduced, stored
from workspaces import lots_of, new_workspace, report_of, run_steps

HEADER = "item,lot,test_date,round,velocity_m_s,remarks\n"
VELOCITIES = (563.1, 563.6, 563.9, 564.2, 563.4, 540.2)


def sheet(*void, lot="A", rounds=range(1, 7)):
    rows = (f"KM4A2,{lot},2024-05-14,{n},{VELOCITIES[n - 1]},{'void' * (n in void)}\n" for n in rounds)
    return HEADER + "".join(rows)


@pytest.fixture
def folder(tmp_path):
    return new_workspace(tmp_path / "w")


def test_the_report_counts_each_void_round_once(folder):
    assert ingest(folder, sheet(rounds=range(1, 6))).status == 0
    run_steps(folder)
    assert "set_aside" not in report_of(folder, "A")
    assert "1 result set aside" in ingest(folder, sheet(6)).out
    assert "stored already" in ingest(folder, sheet(6) + "\n").out
    assert ingest(folder, sheet(1, 2, lot="B", rounds=(1, 2))).status == 0
    run_steps(folder)
    (void,) = report_of(folder, "A")["set_aside"]
    assert (void["row"], void["cells"]["velocity_m_s"]) == (7, "540.2") and "void" in void["reason"]
    lots = lots_of(folder)
    page = (folder / lots["A"]["report"]["html"]).read_text(encoding="utf-8")
    assert "1 result was set aside" in page and "540.2" in page
    assert (lots["B"]["verdict"], len(report_of(folder, "B")["set_aside"])) == ("undetermined", 2)
    assert "2 results were set aside" in lotwatch("-w", folder, "report", "KM4A2", "B").out
    assert [reproduced(folder, "KM4A2", lot) for lot in "AB"] == ["identical"] * 2
    assert lotwatch("-w", folder, "verify").status == 0


@pytest.mark.parametrize("later", [sheet(6), sheet(6, rounds=[6])], ids=["running sheet", "one row"])
def test_only_a_correction_voids_a_stored_result_or_counts_a_void_one(folder, later):
    ingest(folder, sheet())
    refused = ingest(folder, later)
    assert refused.status == 1 and "round 6 is stored and counts" in refused.out
    assert correct(folder, later).status == 0
    assert stored(folder, "firing", "round") == [(n,) for n in range(1, 6)]
    assert "was set aside" in ingest(folder, sheet() + "\n").out
    assert correct(folder, sheet()).status == 0
    run_steps(folder)
    assert len(stored(folder, "firing", "round")) == 6 and "set_aside" not in report_of(folder, "A")
    assert reproduced(folder, "KM4A2", "A") == "identical"


def test_a_round_that_was_fired_again_counts_beside_its_void_one(folder):
    ingest(folder, sheet(6))
    assert ingest(folder, f"{sheet(6)}KM4A2,A,2024-05-14,6,563.8,\n").status == 0
    assert stored(folder, "firing", "velocity_m_s")[-1] == (563.8,)
    assert "stored already" in ingest(folder, sheet(6) + "\n").out
