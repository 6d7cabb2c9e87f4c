"""The sample files in inputs/, through the commands."""

import openpyxl
import pytest
from command_line import lotwatch
from reading_helpers import INPUTS, faults, records

from lotwatch.reports.render.spreadsheets import csv_bytes, xlsx_bytes
from lotwatch.schemas.records import KINDS

ROUNDS = [
    ("007", "1988-04-01", "2024-05-14", 1, 561.2),
    ("007", "1988-04-01", "2024-05-14", 2, 559.8),
    ("1E5", "1991-09-01", "2024-05-15", 1, 562.4),
    ("1E5", "1991-09-01", "2024-05-15", 2, 560.9),
    ("NA", "1979-12-01", "2024-05-16", 1, 558.1),
    ("NA", "1979-12-01", "2024-05-16", 2, 557.6),
]


def check(name):
    return lotwatch("check", INPUTS / name, "--json")


@pytest.mark.parametrize(
    "name",
    [
        "firing.csv",
        "firing_korean_cp949.csv",
        "firing_semicolon.csv",
        "firing_fill_down.csv",
        "firing_fps_utf16.txt",
    ],
)
def test_every_spelling_gives_the_same_rounds(name):
    done = check(name)
    assert (done.status, done.json["kind"], done.json["problems"]) == (0, "firing", [])
    found = done.json["records"]
    assert [(r["lot"], r["manufactured"], r["test_date"], r["round"]) for r in found] == [
        r[:4] for r in ROUNDS
    ]
    tolerance = 0.001 if "fps" in name else 0
    assert [r["velocity_m_s"] for r in found] == pytest.approx([r[4] for r in ROUNDS], abs=tolerance, rel=0)


def test_what_was_assumed_is_shown():
    shown = lotwatch("check", INPUTS / "firing_fill_down.csv").out
    assert "6 firing records of 3 lots" in shown
    assert "filled down" in shown and "Skipped 3 summary rows: 4, 7, 10" in shown
    assert "cp949" in check("firing_korean_cp949.csv").json["notes"][0]


def test_all_five_faults_come_at_once():
    done = check("firing_faults.csv")
    assert (done.status, done.json["records"]) == (1, [])
    assert [(p["row"], p["column"], p["value"]) for p in done.json["problems"]] == [
        (3, "round", "1"),
        (4, "test_date", "1984-05-14"),
        (5, "round", "2.7"),
        (6, "velocity_m_s", "inf"),
        (7, "velocity_m_s", "56O.3"),
    ]


def test_a_blank_is_no_outcome():
    assert [(p["row"], p["column"]) for p in check("drop_blank_outcome.csv").json["problems"]] == [
        (3, "outcome")
    ]


def test_the_workspace_setting_decides_ambiguous_dates(tmp_path):
    assert "date_order" in check("firing_ambiguous_dates.csv").json["problems"][0]["cause"]
    (tmp_path / "lotwatch.toml").write_text('[reading]\ndate_order = "mdy"\n')
    done = lotwatch("-w", tmp_path, "check", INPUTS / "firing_ambiguous_dates.csv", "--json")
    assert done.json["records"][0]["test_date"] == "2024-03-04"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_template_is_of_its_kind_and_is_refused_while_blank(kind, suffix, tmp_path):
    path = tmp_path / f"blank.{suffix}"
    assert lotwatch("template", kind, "-o", path).status == 0
    assert "no records" in faults(path.read_bytes())
    assert lotwatch("template", kind, "-o", path).status == 2


@pytest.mark.parametrize("kind", KINDS)
def test_a_filled_template_is_taken(kind):
    header = lotwatch("template", kind).out.strip().split(",")
    by_type = {
        "text": "007",
        "date": "2024-05-14",
        "number": "1",
        "whole": "1",
        "outcome": "go",
        "flag": "no",
    }
    own = {"qualifier": "<", "failed": "1", "rounds": "7"}
    types = {field.name: field.type for field in KINDS[kind].fields}
    text = ",".join(header) + "\n" + ",".join(own.get(name, by_type[types[name]]) for name in header)
    assert records(text, "lot", kind=kind) == ["007"]


def test_text_stays_text_in_what_we_write(tmp_path):
    header, lots = ["item", "lot", "manufactured"], ["=1+1", "+A", "-B", "@C", "007", "가"]
    rows = [("X", lot, "2001-01-01") for lot in lots]
    assert b"X,'=1+1," in csv_bytes(header, rows)
    assert records(csv_bytes(header, rows), "lot") == lots
    content = xlsx_bytes("a/b", header, rows)
    assert content == xlsx_bytes("a/b", header, rows)
    (tmp_path / "a.xlsx").write_bytes(content)
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(lot, "s") for lot in lots]
    assert records(content, "lot") == lots
