import pytest
from audit_trails import flip, problems_of, succeed

LITTER = ("._index.html", ".DS_Store", "Thumbs.db", "desktop.ini", "~$lots.xlsx")
REPORT = "reports/items/KM4A2/lots/A/report-v1.html"


@pytest.fixture(params=["workspace", "bag"])
def littered(request, folder, tmp_path):
    """What to verify, and its folder that holds reports/."""
    place = top = folder
    if request.param == "bag":
        place, top = tmp_path / "bag", tmp_path / "bag" / "data"
        succeed(folder, "export", "KM4A2", "A", place)
    for parent in (place, top, top / "store", (top / REPORT).parent):
        for name in LITTER:
            (parent / name).write_bytes(b"litter")
    return place, top


def test_litter_gets_a_note(littered):
    found = succeed(littered[0], "verify", "--json").json
    assert found["problems"] == []
    assert any("file browser" in note and "._index.html" in note for note in found["notes"])


def test_litter_stands_in_for_no_file_and_hides_no_change(littered):
    place, top = littered
    report = top / REPORT
    report.rename(report.with_name(f"._{report.name}"))
    flip(report.with_suffix(".json"), 10)
    (top / "reports" / "Thumbs.db").mkdir()
    (top / "reports" / "Thumbs.db" / "forged.html").write_bytes(b"")
    problems = problems_of(place)
    for fault in ("report-v1.html was removed", "report-v1.json was altered", "forged.html was slipped in"):
        assert fault in problems
