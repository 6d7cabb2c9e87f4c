import hashlib

import openpyxl
import pandas as pd
import pytest
from command_line import lotwatch
from workspaces import FIRING_HEADER, evidence_bytes, firing_file, firing_rows, new_workspace


@pytest.fixture
def folder(tmp_path):
    return new_workspace(tmp_path / "w")


def ingest(folder, text, *options, name="f.csv"):
    path = folder.parent / name
    path.write_bytes(text.encode())
    return lotwatch("-w", folder, "ingest", path, *options)


def firings(folder, *options):
    return lotwatch("-w", folder, "records", "firing", "--json", *options).json


def test_raw_bytes_and_parquet_can_be_read_without_lotwatch(folder):
    text = firing_file("007")
    assert ingest(folder, text).status == 0
    sha256 = hashlib.sha256(text.encode()).hexdigest()
    assert (folder / "store" / "raw" / sha256[:2] / sha256).read_text(encoding="utf-8") == text
    (path,) = lotwatch("-w", folder, "records", "firing", "--files", "--json").json
    frame = pd.read_parquet(folder / path)
    assert frame["lot"].tolist() == ["007"] * 5
    assert frame["source_row"].tolist() == [2, 3, 4, 5, 6]
    assert set(frame["source_sha256"]) == {sha256}


def test_the_same_file_or_records_add_nothing(folder):
    ingest(folder, firing_file("A"))
    before = evidence_bytes(folder)
    shuffled = FIRING_HEADER + "".join(reversed(firing_rows("A").splitlines(keepends=True)))
    book = openpyxl.Workbook()
    for line in firing_file("A").replace('"', "").splitlines():
        book.active.append(line.split(","))
    book.save(folder.parent / "again.xlsx")

    assert ingest(folder, firing_file("A")).status == 0
    assert ingest(folder, shuffled.replace(",", ";"), name="other.csv").status == 0
    assert lotwatch("-w", folder, "ingest", folder.parent / "again.xlsx").status == 0
    assert evidence_bytes(folder) == before


def test_a_running_sheet_adds_only_its_new_rows(folder):
    ingest(folder, firing_file("A"))
    ingest(folder, firing_file("A") + firing_rows("B"))
    assert [(row["lot"], row["data_version"]) for row in firings(folder)] == [("A", 1)] * 5 + [("B", 2)] * 5


def test_a_clash_refuses_the_whole_file_and_names_both_values(folder):
    ingest(folder, firing_file("A", mean_m_s=563.0))
    done = ingest(folder, firing_file("A", mean_m_s=561.0) + firing_rows("B"), name="second.csv")
    assert done.status == 1
    assert all(part in done.out for part in ("row 2", "560.2", "562.2", "--correct"))
    assert {row["lot"] for row in firings(folder)} == {"A"}
    assert (folder.parent / "second.csv").exists()


def test_a_correction_needs_a_reason_and_keeps_the_old_values(folder):
    ingest(folder, firing_file("A", mean_m_s=563.0))
    assert ingest(folder, firing_file("A", mean_m_s=561.0), "--correct").status == 2
    assert ingest(folder, firing_file("A", mean_m_s=561.0), "--correct", "--reason", "radar").status == 0
    assert [row["velocity_m_s"] for row in firings(folder)] == [560.2, 560.7, 561.0, 561.4, 561.7]
    assert [row["velocity_m_s"] for row in firings(folder, "--at", 1)] == [562.2, 562.7, 563.0, 563.4, 563.7]
    assert firings(folder, "--at", "2001-01-01") == []
    assert firings(folder, "--at", "2999-01-01") == firings(folder)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("item,lot,manufactured\nKM4A2,A,2011-04-01\n", "stored as made on 2010-04-01"),
        ("item,lot,test_date,round,velocity_m_s\nKM4A2,A,2009-01-01,1,563\n", "after this test"),
    ],
)
def test_dates_must_agree_with_the_stored_lot(folder, text, cause):
    ingest(folder, firing_file("A"))
    done = ingest(folder, text, name="later.csv")
    assert done.status == 1
    assert cause in done.out


def test_lots_that_differ_only_by_case_are_pointed_out(folder):
    ingest(folder, firing_file("AB-1"))
    done = ingest(folder, firing_file("ab-1"))
    assert "'AB-1'" in done.out
    assert "'ab-1'" in done.out


@pytest.mark.parametrize(
    "call",
    [
        ("records", "rounds"),
        ("records", "firing", "--at", "9"),
        ("records", "firing", "--at", "May"),
        ("report", "X", "1"),
    ],
)
def test_a_wrong_call_exits_with_2(folder, call):
    done = lotwatch("-w", folder, *call)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("lotwatch: ")


def test_a_folder_that_is_no_workspace_is_left_alone(tmp_path):
    done = lotwatch("-w", tmp_path, "run")
    assert done.status == 2
    assert "lotwatch init" in done.err
    assert not list(tmp_path.iterdir())


def test_init_makes_a_workspace_once(tmp_path):
    assert lotwatch("init", tmp_path / "new").status == 0
    status = lotwatch("-w", tmp_path / "new", "status", "--json").json
    assert (status["data_version"], status["lots"]) == (0, [])
    assert lotwatch("init", tmp_path / "new").status == 2


def test_the_examples_in_a_new_settings_file_work_once_uncommented(tmp_path):
    lotwatch("init", tmp_path)
    path = tmp_path / "lotwatch.toml"
    lines = [
        line[2:]
        for line in path.read_text(encoding="utf-8").splitlines()
        if line.startswith("# [") or " = " in line
    ]
    path.write_text("\n".join(lines))
    assert "reference_m_s = 563.9" in lines
    assert lotwatch("-w", tmp_path, "status").status == 0


def test_a_misspelt_setting_is_refused_by_name(folder):
    (folder / "lotwatch.toml").write_text("[items.X.velocity]\nreference_ms = 563.9\nmax_sd_m_s = 1.5\n")
    done = lotwatch("-w", folder, "run")
    assert done.status == 2
    assert "did you mean reference_m_s" in done.err


@pytest.mark.parametrize(
    ("value", "named"), [("\u00a0'a'", "no-break space"), ("“a”", "double quotation mark")]
)
def test_a_pasted_character_in_the_settings_is_named(folder, value, named):
    (folder / "lotwatch.toml").write_text(f"[items.X]\ndescription ={value}\n", encoding="utf-8")
    done = lotwatch("-w", folder, "status")
    assert done.status == 2
    assert "line 2" in done.err
    assert named in done.err


def test_a_test_dated_in_the_future_is_pointed_out(folder):
    assert "2094-05-14, which is in the future" in ingest(folder, firing_file("A", tested="2094-05-14")).err
