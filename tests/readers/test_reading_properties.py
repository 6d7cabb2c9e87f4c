"""Seeded: random records in random dialects come back as they were, and no bytes give a traceback."""

import contextlib
import csv
import datetime
import io
import random
import zipfile

import pytest
from reading_helpers import ABOVE, INPUTS, faults, read, records, workbook

from lotwatch.errors import LotwatchError
from lotwatch.readers import limits
from lotwatch.readers.roles import Role, read_roles
from lotwatch.reports.render.spreadsheets import xlsx_bytes
from lotwatch.schemas.settings.reading import ReadingSettings

HEADERS = {
    "item": ["item", "ITEM", "Item Name", "탄종"],
    "lot": ["lot", "Lot No.", "LOT #", "로트번호"],
    "test_date": ["test_date", "Test Date", "Date fired", "시험일자"],
    "round": ["round", "Rd No", "Shot", "발수"],
    "velocity_m_s": ["velocity_m_s", "MV (m/s)", "Muzzle Velocity [m/s]", "포구속도(m/s)"],
}
LOTS = ["007", "1E5", "NA", "A,1", "B;2", 'C"3', "XYZ07D006-004", "가-12", "12.10", "null", "N", "SD"]
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y. %m. %d.",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y%m%d",
]


def random_rounds(rng):
    rounds = []
    for lot in rng.sample(LOTS, rng.randint(1, 4)):
        # The first date is past the 12th, and so shows the order of the rest.
        day = datetime.date(rng.randint(1990, 2030), rng.randint(1, 12), rng.randint(1 if rounds else 13, 28))
        rounds += [("M1", lot, day, n + 1, rng.randint(2000, 17000) / 10) for n in range(rng.randint(1, 5))]
    return rounds


def random_dialect(rng, rounds):
    date_form, number_form = rng.choice(DATE_FORMS), rng.choice(["{:.1f}", "{:,.1f}", "{:.4E}", "{:.2f} m/s"])
    marks = rng.choice([{}, str.maketrans(".,", ",.")])
    once, summaries = rng.random() < 0.3, rng.random() < 0.3
    rows = [[rng.choice(names) for names in HEADERS.values()] + ["Remarks"]]
    for item, lot, day, number, velocity in rounds:
        if number == 1 and len(rows) > 1:
            rows += [["", "", "", "Mean", "500", ""]] * summaries + [[""] * 6] * rng.randint(0, 1)
        names = ["", "", ""] if once and number > 1 else [item, lot, day.strftime(date_form)]
        remark = rng.choice(["", "", "wet, cold", "see\nlog", "max"])
        rows.append([*names, str(number), number_form.format(velocity).translate(marks), remark])
    order = rng.sample(range(6), 6)
    rows = [["Firing report"], []] * rng.randint(0, 1) + [[row[at] for at in order] for row in rows]
    if rng.random() < 0.1:
        return workbook(Data=rows)
    text = io.StringIO()
    end = rng.choice(["\n", "\r\n", "\r"])
    quoting = csv.QUOTE_ALL if end == "\r" else rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=rng.choice(",;\t"), lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp949"]))


@pytest.mark.parametrize("seed", range(10))
def test_random_records_come_back(seed):
    rng = random.Random(seed)
    for _ in range(25):
        rounds = random_rounds(rng)
        content = random_dialect(rng, rounds)
        expected = [(item, lot, day.isoformat(), *rest) for item, lot, day, *rest in rounds]
        assert records(content, *HEADERS) == expected, content


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([rng.randbytes(1), *(bytes([b]) for b in b',,\n\n":-.() 0'), b"", b"Lot", b"Mean"])
        content[at : at + rng.choice([0, 1, 5, 30])] = piece
    return bytes(content)


@pytest.mark.parametrize("seed", range(5))
def test_no_bytes_give_a_traceback(seed, tmp_path):
    rng = random.Random(seed)
    samples = [path.read_bytes() for path in sorted(INPUTS.glob("*.*"))]
    samples += [(ABOVE + "Energy (J),1,2,3\n21,go,,go\n20,,no,\n").encode(), ABOVE.encode() + samples[1]]
    samples += [path.read_bytes() for path in sorted(INPUTS.glob("layouts/*.csv"))[seed::5]]
    roles = [
        Role("stimulus", also=("velocity_m_s",)),
        Role("outcome", "outcome", False),
        Role("lot", "text", False),
    ]
    for _ in range(120):
        source = rng.choice([*samples, random_dialect(rng, random_rounds(rng)), rng.randbytes(300)])
        content = damaged(rng, source)
        found = read(content)
        assert bool(found.tables) != bool(found.problems)
        (tmp_path / "file").write_bytes(content)
        with contextlib.suppress(LotwatchError):
            read_roles(tmp_path / "file", roles, columns={}, by=None, reading=ReadingSettings())


def test_a_flood_of_faults_gives_a_short_summary():
    found = read(ABOVE + "round,velocity_m_s\n" + "".join(f"{n},x{n}\n" for n in range(20_000)))
    assert len(found.problems) == 6
    assert "20,000 rows in all" in found.problems[-1].text


def test_limits_on_text():
    assert "rows" in faults(b"a\n" * (limits.MAX_ROWS + 1))
    assert "columns" in faults(b"a," * (limits.MAX_COLUMNS + 1))
    assert "longer than" in faults(b"item,lot\nX," + b"a" * (limits.MAX_CELL_CHARACTERS + 1))


def test_limits_on_workbooks(monkeypatch):
    stray = workbook(lambda book: book.active.cell(1_000_000, 1_000, "x"), S=[["item"]])
    assert "stray cells" in faults(stray)
    ods = io.BytesIO()
    with zipfile.ZipFile(ods, "w") as archive:
        cell = '<table:table-cell table:number-columns-repeated="999" office:value-type="float"/>'
        archive.writestr("content.xml", f'<table:table-row table:number-rows-repeated="999999">{cell}')
    assert "stray cells" in faults(ods.getvalue())
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    assert "unpacks" in faults(workbook(S=[[n] for n in range(5000)]))
    assert "unpacks" in faults(xlsx_bytes("S", ["item"], [["a" * 5000]] * 50))
