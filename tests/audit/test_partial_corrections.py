"""A file that gives only some columns keeps the others."""

import pytest
from mending import correct, ingest, reproduced, stored
from workspaces import new_workspace, run_steps

LOTS = "item,lot,manufactured,manufacturer,quantity\nKM4A2,A,2010-04-01,North works,500\n"
ROUNDS = "item,lot,test_date,round,velocity_m_s"
DROPS = "item,lot,test_date,"


@pytest.fixture
def folder(tmp_path):
    return new_workspace(tmp_path / "w")


def test_a_lot_keeps_what_a_correction_does_not_give(folder):
    def lots():
        return stored(folder, "lots", "manufactured", "manufacturer", "quantity")

    ingest(folder, LOTS)
    assert "stored already" in ingest(folder, "item,lot,manufactured\nKM4A2,A,2010-04-01\n").out
    assert correct(folder, "item,lot,manufactured\nKM4A2,A,2011-04-01\n").status == 0
    assert lots() == [("2011-04-01", "North works", 500)]
    assert correct(folder, "item,lot,quantity\nKM4A2,A,450\n").status == 0
    assert lots() == [("2011-04-01", "North works", 450)]
    assert correct(folder, "item,lot,manufactured,manufacturer\nKM4A2,A,2011-04-01,\n").status == 0
    assert lots() == [("2011-04-01", None, 450)]
    assert "new record, so it needs manufactured" in correct(folder, "item,lot,quantity\nKM4A2,B,9\n").out
    assert correct(folder, "item,lot,quantity,Xyzzy\nKM4A2,A,9,2012-01-01\n").status == 1
    run_steps(folder)
    assert reproduced(folder, "KM4A2", "A") == "identical"


def test_a_round_keeps_its_condition_failure_and_date_of_manufacture(folder):
    rows = (
        "KM4A2,A,2024-05-14,1,560,cold,fail,2010-04-01\nKM4A2,A,2024-05-14,2,misfire,cold,fail,2010-04-01\n"
    )
    assert ingest(folder, f"{ROUNDS},condition,outcome,manufactured\n{rows}").status == 0
    assert "stored already" in ingest(folder, f"{ROUNDS}\nKM4A2,A,2024-05-14,1,560\n").out
    correct(folder, f"{ROUNDS}\nKM4A2,A,2024-05-14,1,561\nKM4A2,A,2024-05-14,2,562\n")
    assert stored(folder, "firing", "velocity_m_s", "condition", "outcome", "manufactured") == [
        (561, "cold", False, "2010-04-01"),
        (562, "cold", True, "2010-04-01"),
    ]
    ingest(folder, f"{ROUNDS},condition\nKM4A2,A,2024-05-14,1,570,hot\n")
    assert (
        "several stored records; add the condition"
        in correct(folder, f"{ROUNDS}\nKM4A2,A,2024-05-14,1,5e2\n").out
    )
    run_steps(folder)
    assert reproduced(folder, "KM4A2", "A") == "identical"


def test_what_a_new_value_makes_untrue_is_not_kept(folder):
    header = "item,lot,test_date,sample,characteristic,value"
    ingest(folder, f"{header},unit,qualifier\nP,A,2024-05-14,1,water,0.05,%,<\n")
    correct(folder, f"{header}\nP,A,2024-05-14,1,water,0.07\n")
    assert stored(folder, "assay", "value", "unit", "qualifier") == [(0.07, "%", None)]

    header = f"{DROPS}height_cm,drop_mass_kg"
    ingest(folder, f"{header},energy_j,outcome\nP,A,2024-05-14,10,1,0.98,0\nP,A,2024-05-14,20,1,1.96,1\n")
    correct(folder, f"{header},outcome\nP,A,2024-05-14,25,1,1\nP,A,2024-05-14,10,1,0\n")
    assert stored(folder, "drop", "height_cm", "energy_j") == [(25, None), (10, 0.98)]
