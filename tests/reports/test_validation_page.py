import dataclasses

from command_line import lotwatch

from lotwatch.validation import page
from lotwatch.validation.figure import PaperFigure


def test_the_command_fails_on_a_mismatch_and_shows_it(tmp_path, monkeypatch):
    right = PaperFigure("median", "42.375", 42.3423, 42.34231, 5e-5, "cm", "the paper rounds")
    for figure, status in ((right, 0), (dataclasses.replace(right, ours=42.3424), 1)):
        papers = [page.Paper("Drop tests", "Choi 2012", "drop-tests.md", [figure])]
        monkeypatch.setattr(page, "recompute_papers", lambda papers=papers: papers)
        assert lotwatch("validation", tmp_path / "page.html").status == status
        html = (tmp_path / "page.html").read_text(encoding="utf-8")
        assert ("MISMATCH" in html) == bool(status)
        assert "the paper rounds" in html
