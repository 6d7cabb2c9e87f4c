"""Files that an earlier reader stored. It is played here by one that sees no remarks, and reads 9 as 8."""

import logging
import shlex

import pytest
from audit_trails import succeed
from mending import correct, ingest, reproduced, stored
from workspaces import new_workspace, report_of, run_steps

from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.ingest import intake

HEADER = "item,lot,test_date,round,velocity_m_s,remarks\n"
ROUNDS = ["1,563.1,", "2,563.9,", "3,540.2,void", "4,563.9,", "5,563.3,"]


def sheet(rows):
    return HEADER + "".join(f"KM4A2,A,2024-05-14,{row}\n" for row in rows)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder, read = new_workspace(tmp_path / "w"), intake.read_records
    with monkeypatch.context() as old:
        old.setitem(METHOD_VERSIONS, "reader", 1)
        old.setattr(
            intake,
            "read_records",
            lambda text, *rest: read(text.replace(b"void", b"").replace(b".9", b".8"), *rest),
        )
        ingest(folder, sheet(ROUNDS), name="may.csv")
        ingest(folder, sheet([*ROUNDS[:4], "5,563.3,void", "6,563.4,"]), name="june.csv")
        ingest(folder, sheet(["7,563.5,"]), name="july.csv")
    return folder


def test_old_records_stay_until_a_person_corrects_them(folder, caplog):
    caplog.set_level(logging.INFO)
    before = stored(folder, "firing", "round", "velocity_m_s")
    run_steps(folder)
    run_steps(folder)
    assert caplog.text.count("lotwatch reread") == 1
    assert stored(folder, "firing", "round", "velocity_m_s") == before
    assert reproduced(folder, "KM4A2", "A") == "identical"

    correct(folder, sheet(["4,564.0,"]))
    succeed(folder, "rename", "KM4A2", "A", "--to", "B", "--reason", "Misspelt")
    assert "velocity_m_s 563.8 is now 563.9" in succeed(folder, "reread").out
    files = succeed(folder, "reread", "--json").json["files"]
    assert [file["name"] for file in files] == ["may.csv", "june.csv"]
    for file in files:
        succeed(folder, *shlex.split(file["commands"][0])[1:])
    assert succeed(folder, "reread", "--json").json["files"] == []
    assert stored(folder, "firing", "round", "velocity_m_s") == [
        (1, 563.1),
        (2, 563.9),
        (4, 564),
        (6, 563.4),
        (7, 563.5),
    ]
    run_steps(folder)
    assert len(report_of(folder, "B")["set_aside"]) == 2
    assert {reproduced(folder, "KM4A2", "B", "--version", n) for n in (1, 2)} == {"identical"}
    succeed(folder, "verify")
