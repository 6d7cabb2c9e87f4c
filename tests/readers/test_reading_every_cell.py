"""Every cell is read, set aside or asked about, in words that the reader has not been taught."""

import io
import random
import statistics

import openpyxl
import pytest
import xlwt
from odf import office, opendocument, style, table, text
from reading_helpers import ABOVE, faults, read, records, workbook

from lotwatch.readers import read_records
from lotwatch.readers.formats.number_formats import shown
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.settings_file import parse_settings

TABLES = {
    "Round,Velocity (m/s)": ("", 560, 1.5),
    "Serial,Burst pressure (MPa)": ("V-", 23, 0.8),
    "Specimen,Strength (MPa)": ("T", 2400, 60),
    "Sample,Stabiliser (%)": ("", 0.8, 0.05),
}
STATISTICS = [statistics.mean, statistics.stdev, statistics.median, min, max, sum]
NAMES = ["Mean", "Moyenne", "Streuung", "Écart", "x-bar", "산포", "Grenze", "Limit", "Floor", "3 sigma", "*"]
MARKS = [
    "void",
    "INVALID (radar)",
    "무효",
    "warmer",
    "do not count",
    "binned",
    "ungültig",
    "see the log",
    "*",
]
HARMLESS = {
    "Operator": ["JK", "JK", "JK", "Lee"],
    "Checked by": ["", "", "QC"],
    "Wind (m/s)": ["2", "3.5", "0"],
    "Weather": ["fine", "fine", "warmer"],
    "Remarks": ["", "", "light rain", "gusty wind", "warmer afternoon"],
    "시험자": ["김", "김", "이"],
}


def random_table(rng):
    header, (prefix, centre, sd) = rng.choice(list(TABLES.items()))
    values = [round(rng.gauss(centre, sd), 2) for _ in range(rng.randint(3, 9))]
    return header, [f"{prefix}{n},{value}" for n, value in enumerate(values, 1)], values


def outcome(header, rows):
    found = read(ABOVE + "Specimen type: strand\n" + "\n".join([header, *rows]) + "\n")
    if found.problems:
        assert all(problem.answers for problem in found.problems), (rows, found.problems)
        return "question"
    return [records_as_json(frame[list(KINDS[kind].columns)]) for kind, frame in found.tables.items()]


@pytest.mark.parametrize("seed", range(3))
def test_a_statistic_or_a_limit_gives_the_same_records_or_a_question(seed):
    rng = random.Random(seed)
    for _ in range(20):
        header, rows, values = random_table(rng)
        figures = [*(of(values) for of in STATISTICS), 0.8 * min(values)]
        foot = [f"{name},{rng.choice(figures):.2f}" for name in rng.sample(NAMES, rng.randint(1, 3))]
        assert outcome(header, rows + foot) in (outcome(header, rows), "question"), rows + foot


@pytest.mark.parametrize("seed", range(3))
def test_a_void_row_gives_the_same_records_or_a_question(seed):
    rng = random.Random(seed)
    for _ in range(20):
        header, rows, values = random_table(rng)
        marked = [row + "," for row in rows]
        void = f"{TABLES[header][0]}99,{0.5 * min(values):.2f},{rng.choice(MARKS)}"
        marked.insert(rng.randint(0, len(rows)), void)
        column = rng.choice(["Remarks", "Status", "Vermerk", "비고"])
        assert outcome(f"{header},{column}", marked) in (outcome(header, rows), "question"), marked


@pytest.mark.parametrize("seed", range(3))
def test_a_harmless_column_changes_nothing(seed):
    rng = random.Random(seed)
    for _ in range(20):
        header, rows, _ = random_table(rng)
        column, cells = rng.choice(list(HARMLESS.items()))
        plain = outcome(header, rows)
        assert (
            outcome(f"{header},{column}", [f"{row},{rng.choice(cells)}" for row in rows])
            == plain
            != "question"
        )


BURSTS = ABOVE + "Serial,Burst pressure (MPa)\nV1,36.2\nV2,36.9\nV3,35.8\nV4,"


@pytest.mark.parametrize("end", ["3", "36", "36."])
def test_a_copy_that_stopped_part_way_is_questioned(end):
    assert "stopped part way" in faults(BURSTS + end)


@pytest.mark.parametrize("end", ["36.4", "9.8", "3\n"])
def test_a_whole_last_line_is_read(end):
    assert records(BURSTS + end, "burst_pressure_mpa")[-1] == float(end)


def test_an_answer_holds_for_its_layout_alone():
    text = ABOVE + "Round,MV (m/s),Adjusted MV (m/s)\n1,{},563.1\n"
    (question,) = read(text.format(558.2)).problems
    settings = parse_settings(f"{question.answers[1].line}\n[reading]\n{question.answers[1].line}\n")
    assert read_records(text.format(559).encode(), "", settings).tables["firing"]["velocity_m_s"][0] == 563.1
    assert not read_records(text.format(559).replace("Round", "Shot").encode(), "", settings).ok


def test_pasted_words_add_to_those_that_are_there():
    text = ABOVE + "Energy (J),Result\n20,bang\n19,click\n21,pop\n"
    bang, click = read(text, go_words=["pop"]).problems
    settings = parse_settings(
        f'[reading]\ngo_words = ["pop"]\n{bang.answers[0].line}\n{click.answers[1].line}'
    )
    assert read_records(text.encode(), "", settings).tables["drop"]["successes"].tolist() == [1, 0, 1]


def test_a_control_under_its_own_lot_number_is_a_record():
    text = "Item: X\nDate: 2024-05-14\nLot,Round,MV (m/s),Type\nA,1,561,Test\nR,2,563,Control\nA,3,562,Test\n"
    assert records(text, "lot") == ["A", "R", "A"]


@pytest.mark.parametrize(
    ("extra", "cell", "limit"), [("", "ND (<0.02)", 0.02), (",LOD", "ND,0.05", 0.05), ("", "ND", 0.3)]
)
def test_not_detected_is_below_the_best_known_limit(extra, cell, limit):
    items = {"X": {"assays": {"DPA": {"limit": 0.3, "fails": "below", "source": "a test"}}}}
    text = ABOVE + f"Sample,Analyte,Result (%){extra}\n1,DPA,{cell}\n"
    assert records(text, "value", "qualifier", items=items) == [(limit, "<")]


@pytest.mark.parametrize(
    ("value", "code", "expected"),
    [
        (95007, "00\\-000", "95-007"),
        (7, '"LOT-"000', "LOT-007"),
        (1044.46, '0" ft/s"', "1044.46 ft/s"),
        (0.01234, "0.0%", "1.2340%"),
        (0.01, '[<0.05]"<0.05";0.00', "<0.05"),
        (0, '0.00;-0.00;"ND"', "ND"),
        (22900, "0.0,", 22.9),
        (12.1, "0.00", "12.10"),
        (-5.25, "#,##0.00_);[Red](#,##0.00)", -5.25),
    ],
)
def test_a_number_is_read_as_it_shows_but_not_rounded(value, code, expected):
    assert shown(value, code) == expected


HEAD = ["Item", "Lot", "Test date", "Round", "Velocity"]
ROUNDS = [["X", 7, "2024-05-14", n, 1000 + n] for n in (1, 2, 3, 4)]


def as_xlsx():
    def change(book):
        sheet = book["S"]
        for row in range(2, 6):
            sheet.cell(row, 2).number_format, sheet.cell(row, 5).number_format = "000", '0" ft/s"'
        sheet.cell(3, 5).font = openpyxl.styles.Font(strike=True)
        sheet.row_dimensions[4].hidden = True

    return workbook(change, S=[HEAD, *ROUNDS])


def as_xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("S")
    for row, cells in enumerate([HEAD, *ROUNDS]):
        for column, cell in enumerate(cells):
            font = "font: struck_out on" if (row, column) == (2, 4) else ""
            sheet.write(row, column, cell, xlwt.easyxf(font, {1: "000", 4: '0" ft/s"'}.get(column)))
    sheet.row(3).hidden = True
    book.save(content)
    return content.getvalue()


def as_ods(comment=None):
    book, sheet, content = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S"), io.BytesIO()
    struck = style.Style(name="struck", family="table-cell")
    struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(struck)
    for row, cells in enumerate([HEAD, *ROUNDS]):
        line = table.TableRow(visibility="collapse" if row == 3 else "visible")
        for column, value in enumerate(cells):
            kind = (
                {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            )
            cell = table.TableCell(**kind, **({"stylename": struck} if (row, column) == (2, 4) else {}))
            if comment and (row, column) == (4, 0):
                cell.addElement(note := office.Annotation())
                note.addElement(text.P(text=comment))
            form = {1: "{:03}", 4: "{} ft/s"}.get(column, "{}") if row else "{}"
            cell.addElement(text.P(text=form.format(value)))
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("content", [as_xlsx, as_xls, as_ods])
def test_a_workbook_is_read_as_it_shows(content):
    assert records(content(), "lot", "round", "velocity_m_s") == [("007", 1, 305.1048), ("007", 4, 306.0192)]
    reasons = [(row.row, row.reason, row.lot) for row in read(content()).set_aside if row.is_result]
    assert reasons == [(3, "struck through", "007"), (4, "in a hidden row", "007")]


def test_a_comment_in_ods_can_void_a_round():
    assert records(as_ods("void"), "round") == [1]


def test_a_formula_that_was_never_calculated_is_no_blank():
    rows = [HEAD, ROUNDS[0], ["X", "=B2", "2024-05-14", 2, 561]]
    assert "spreadsheet error" in faults(workbook(S=rows))
