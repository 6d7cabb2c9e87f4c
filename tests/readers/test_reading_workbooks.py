"""xlsx, xls, ods and Parquet."""

import datetime
import io

import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from reading_helpers import INPUTS, faults, notes, read, records, workbook

DAY = datetime.date(2024, 5, 14)
HEAD = ["item", "lot", "test_date", "round", "velocity_m_s"]
ROWS = [["X", "A1", DAY, 1, 561.2], ["X", "A1", DAY, 2, 559.8]]


def clean_frame():
    dates = ["manufactured", "test_date"]
    return pd.read_csv(INPUTS / "firing.csv", dtype={"lot": str}, keep_default_na=False, parse_dates=dates)


def as_xls(frame, content):
    book = xlwt.Workbook()
    sheet, date = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate([frame.columns, *frame.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row + 2, column + 1, cell, *[date] * isinstance(cell, datetime.date))
    book.save(content)


WRITERS = {
    "xlsx": lambda frame, content: frame.to_excel(content, index=False, startrow=2, startcol=3),
    "ods": lambda frame, content: frame.to_excel(content, index=False, startrow=2, engine="odf"),
    "xls": as_xls,
    "parquet": lambda frame, content: frame.astype({"velocity_m_s": "float32"}).to_parquet(content),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_same_records(form):
    content = io.BytesIO()
    WRITERS[form](clean_frame(), content)
    assert records(content.getvalue()) == records((INPUTS / "firing.csv").read_bytes())
    assert read(content.getvalue()).tables["firing"]["source_row"][0] == (2 if form == "parquet" else 4)
    assert "damaged" in faults(content.getvalue()[:700])


def test_several_sheets_with_a_cover():
    content = workbook(
        Cover=[["Surveillance report"], ["Item", "X"], ["Test date:", DAY], ["Date", "2025-01-31"]],
        Lots=[["lot", "manufactured"], ["A1", 1988], ["B2", 1990]],
        Summary=[["Lot", "Mean velocity", "SD"], ["A1", 560.5, 1]],
        Empty=[],
        **{f"Lot {lot}": [HEAD[3:], [1, 561.2]] for lot in ("A1", "B2")},
    )
    assert records(content, "item", "lot", "test_date", "source_sheet", kind="firing") == [
        ("X", lot, "2024-05-14", f"Lot {lot}") for lot in ("A1", "B2")
    ]
    assert records(content, "manufactured", kind="lots") == ["1988-01-01", "1990-01-01"]
    assert 'Sheet "Summary"' in notes(content)


def test_one_bad_sheet_refuses_the_file():
    content = workbook(Good=[HEAD, *ROWS], Bad=[[*HEAD[:4], "velocty"], *ROWS])
    assert 'sheet "Bad"' in faults(content)
    assert len(records(content, ignore_sheets=["bad"])) == 2
    early = workbook(Lots=[["item", "lot", "manufactured"], ["X", "A1", 2025]], Tests=[HEAD, *ROWS])
    assert "made on 2025-01-01" in faults(early)


def test_a_copied_sheet_does_not_count_its_shots_twice():
    shots = [[*HEAD[:3], "energy_j", "outcome"], ["X", "A1", DAY, 20, True], ["X", "A1", DAY, 19, False]]
    assert records(workbook(One=shots), "outcome") == [True, False]
    assert "copy of sheet" in faults(workbook(One=shots, Two=shots))


def test_a_hidden_sheet_is_not_read():
    content = workbook(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=[HEAD, ROWS[0]], Old=[HEAD, ROWS[1]]
    )
    assert records(content, "round") == [1]
    assert "hidden" in notes(content)


def merging(*ranges):
    return lambda book: [book.active.merge_cells(cells) for cells in ranges]


def test_merged_cells():
    rows = [
        ["Drop test"],
        [*HEAD[:3], "Energy", "Result"],
        [None, None, None, "(J)", "Go", "No-go"],
        ["X", "A1", DAY, 20, 1, 7],
        [None, None, None, None, 2, 6],
    ]
    content = workbook(
        merging("A1:F1", "A2:A3", "B2:B3", "C2:C3", "E2:F2", "A4:A5", "B4:B5", "C4:C5", "D4:D5"), S=rows
    )
    assert records(content, "lot", "energy_j", "trials", "successes") == [("A1", 20, 8, 1), ("A1", 20, 8, 2)]
    assert "merged" in faults(workbook(merging("E2:E3"), S=[HEAD, *ROWS]))


def test_the_1904_date_system():
    rows = [HEAD, ROWS[0], ["X", "A1", 45426 - 1462, 2, 559.8]]
    content = workbook(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), S=rows)
    assert records(content, "test_date") == ["2024-05-14"] * 2


@pytest.mark.parametrize(
    ("lot", "cause"), [(DAY, "is a date"), ("#N/A", "spreadsheet error"), (1.2345e17, "too long")]
)
def test_a_lot_that_the_spreadsheet_changed_is_refused(lot, cause):
    assert cause in faults(workbook(S=[HEAD, ROWS[0], ["X", lot, DAY, 2, 559.8]]))


def test_cells_are_read_as_they_show():
    def formats(book):
        book.active["B2"].number_format = "000"
        book.active["F2"].number_format = "0.00%"

    rows = [[*HEAD[:3], "sample", "characteristic", "value"], ["X", 7, DAY, 1, "DPA", 0.0085]]
    assert records(workbook(formats, S=rows), "lot", "sample", "value", "unit") == [("007", "1", 0.85, "%")]
