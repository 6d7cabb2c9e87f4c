import shutil
import subprocess

import pytest
from command_line import lotwatch

from lotwatch.reports.charts import Axis, Chart, Line
from lotwatch.reports.document import Figure, Page, Paragraph, Section
from lotwatch.reports.render.pdf import page_pdf


def text_of(pdf):
    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not installed, so the text of PDFs is not checked")
    return subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()


def test_korean_and_markup_come_through_as_text():
    figure = Figure("그림", Chart(Axis("저장 기간"), Axis("y"), [Line([0, 1], [0, 1])]))
    page = Page("추진장약", "#read(1) *a*", [Section("판정", blocks=[Paragraph("lot \U0001f9e8"), figure])])
    text = text_of(page_pdf(page, "2026-01-01T00:00:00Z"))
    assert all(part in text for part in ("추진장약", "#read(1) *a*", "판정", "[U+1F9E8]", "저장 기간"))


@pytest.mark.parametrize(
    "subject", [("KM4A2",), ("KM4A2", "19-A"), ("CABLE-CUTTER", "C2024"), ("VESSEL", "Q1"), ("PIN-PULLER",)]
)
def test_any_report_comes_as_the_same_archival_pdf_each_time(demo, tmp_path, subject):
    for name in ("first.pdf", "second.pdf"):
        assert lotwatch("-w", demo, "report", *subject, "--pdf", tmp_path / name).status == 0
    pdf = (tmp_path / "first.pdf").read_bytes()
    assert pdf == (tmp_path / "second.pdf").read_bytes()
    assert b"<pdfaid:part>2</pdfaid:part>" in pdf
    assert all(part in text_of(pdf) for part in (*subject, "Simulated data", "Provenance"))
