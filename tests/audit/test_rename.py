"""Mending a misspelt item or lot, and merging two."""

import re

import pytest
from audit_trails import succeed
from command_line import lotwatch
from mending import ingest, reproduced, stored
from workspaces import VELOCITY, evidence_bytes, firing_file, lots_of, new_workspace, report_of, run_steps


@pytest.fixture
def folder(tmp_path):
    return new_workspace(tmp_path / "w")


def rename(folder, *names, to):
    return lotwatch("-w", folder, "rename", *names, "--to", to, "--reason", "Misspelt")


def decide(folder, item, lot, outcome):
    succeed(folder, "decide", item, lot, "--outcome", outcome, "--by", "Board chair", "--reason", "Seen")


def assert_links_hold(folder):
    for page in folder.glob("reports/**/*.html"):
        for target in re.findall(r'href="([^"#:]+)[#"]', page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)


def test_history_decisions_stock_and_components_follow_a_lot(folder, tmp_path):
    (folder / "lotwatch.toml").write_text(f'{VELOCITY}control_lot = "O8"\n', encoding="utf-8")
    ingest(folder, firing_file("O8"))
    ingest(folder, "item,lot,stock_date,location,quantity\nKM4A2,O8,2024-06-01,North,70\n")
    ingest(folder, "item,lot,component_item,component_lot\nROUND,R1,KM4A2,O8\n")
    succeed(folder, "withdraw", "firing", "--item", "KM4A2", "--where", "round=5", "--reason", "Wet")
    run_steps(folder)
    decide(folder, "KM4A2", "O8", "reject")

    assert (
        "change 'O8' to '08' in items.KM4A2.velocity.control_lot"
        in rename(folder, "KM4A2", "O8", to="08").out
    )
    assert set(lots_of(folder)) == {"08", "R1"}
    run_steps(folder)
    lots = lots_of(folder)
    assert (lots["08"]["quantity"], lots["08"]["decision"]["outcome"]) == (70, "reject")
    assert [part["lot"] for part in lots["R1"]["components"]] == ["08"]
    assert "Lot O8 of KM4A2 was renamed 08" in report_of(folder, "08")["replaces"]["reasons"][0]
    assert succeed(folder, "report", "KM4A2", "08", "--version", 1, "--json").json["lot"] == "O8"
    assert "was renamed 08" in succeed(folder, "report", "KM4A2", "O8").out
    assert "decided to reject KM4A2 lot O8" in succeed(folder, "log", "KM4A2", "08").out
    assert succeed(folder, "diff", "KM4A2", "08", "--json").json["records"] == []
    succeed(folder, "export", "KM4A2", "08", tmp_path / "bag")
    assert len(list(tmp_path.glob("bag/data/reports/**/*.json"))) == 2
    assert list(tmp_path.glob("bag/data/reports/**/*.pdf"))
    assert {reproduced(folder, "KM4A2", "08", "--version", n) for n in (1, 2)} == {"identical"}
    assert reproduced(folder, "ROUND", "R1") == "identical"
    assert "was renamed 08" in ingest(folder, firing_file("O8", tested="2025-01-01")).out
    assert "round 5 was withdrawn" in ingest(folder, firing_file("08")).out
    assert "built from itself" not in rename(folder, "ROUND", to="KM4A2").err
    assert "built from itself" in rename(folder, "KM4A2", "R1", to="08").err
    succeed(folder, "verify")
    assert_links_hold(folder)


def test_an_item_keeps_its_decisions_and_can_be_named_back(folder):
    ingest(folder, firing_file("A"))
    run_steps(folder)
    decide(folder, "KM4A2", "A", "accept")
    assert "change [items.KM4A2]" in rename(folder, "KM4A2", to="KM4").out
    (folder / "lotwatch.toml").write_text(VELOCITY.replace("KM4A2", "KM4"), encoding="utf-8")
    run_steps(folder)
    status = succeed(folder, "status", "--json").json
    assert [one["item"] for one in (*status["items"], *status["lots"])] == ["KM4", "KM4"]
    assert status["lots"][0]["decision"]["state"] == "current"
    assert rename(folder, "KM4", to="KM4A2").status == 0
    run_steps(folder)
    assert report_of(folder, "A")["version"] == 3
    assert {reproduced(folder, "KM4A2", *lot, "--version", 3) for lot in ([], ["A"])} == {"identical"}
    succeed(folder, "verify")
    assert_links_hold(folder)


def test_a_merge_refuses_clashes_and_releases_no_rejected_lot(folder, tmp_path):
    ingest(folder, firing_file("A"))
    ingest(folder, firing_file("a"))
    ingest(folder, firing_file("a", tested="2025-05-14"))
    ingest(folder, firing_file("B", mean_m_s=563.0))
    ingest(folder, firing_file("C", made="2011-01-01", tested="2023-01-01"))
    run_steps(folder)
    decide(folder, "KM4A2", "a", "reject")
    decide(folder, "KM4A2", "A", "accept")
    before = evidence_bytes(folder)
    for lot, fault in (("B", "has other values"), ("C", "two dates of manufacture")):
        refused = rename(folder, "KM4A2", lot, to="A")
        assert refused.status == 1 and fault in refused.err
    assert [rename(folder, "KM4A2", "D", to="A").status, rename(folder, "KM4A2", "A", to=" ").status] == [
        2,
        2,
    ]
    assert evidence_bytes(folder) == before

    assert "10 records, of which 5 it had already" in rename(folder, "KM4A2", "a", to="A").out
    run_steps(folder)
    assert stored(folder, "firing", "lot").count(("A",)) == 10
    decision = lots_of(folder)["A"]["decision"]
    assert (decision["outcome"], decision["state"]) == ("reject", "needs_review")
    assert reproduced(folder, "KM4A2", "A") == "identical"
    succeed(folder, "export", "KM4A2", "A", tmp_path / "bag")
    assert len(list(tmp_path.glob("bag/data/reports/**/*.pdf"))) == 2
