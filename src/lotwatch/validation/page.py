"""The validation page: each published figure of the four papers, beside ours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwatch.plain import Json, plain
from lotwatch.reports.document import Link, Page, Paragraph, Section, Table
from lotwatch.schemas.results.common import Finding
from lotwatch.software import software_versions
from lotwatch.validation import drop_tests, pin_puller, storage_life, strength
from lotwatch.validation.figure import PaperFigure
from lotwatch.wording import NO_VALUE, counted

# Each paper's module, and its page of the manual.
_PAPERS = (
    (storage_life, "storage-life.md"),
    (drop_tests, "drop-tests.md"),
    (strength, "strength.md"),
    (pin_puller, "margin.md"),
)
_HEADER = ("Quantity", "The paper", "Recomputed", "Lotwatch", "Check", "Why they differ")


@dataclass(frozen=True)
class Paper:
    title: str
    citation: str
    manual_page: str
    figures: Sequence[PaperFigure]

    @property
    def mismatches(self) -> list[PaperFigure]:
        return [figure for figure in self.figures if not figure.matches]


def recompute_papers() -> list[Paper]:
    return [Paper(module.TITLE, module.CITATION, page, module.figures()) for module, page in _PAPERS]


def validation_json(papers: Sequence[Paper]) -> Json:
    return {"ok": not any(paper.mismatches for paper in papers), "papers": plain(papers)}


def verdict(papers: Sequence[Paper]) -> Finding:
    figures = [figure for paper in papers for figure in paper.figures]
    checked = counted(sum(figure.expected is not None for figure in figures), "recomputed figure")
    unchecked = sum(figure.expected is None for figure in figures)
    wrong = sum(len(paper.mismatches) for paper in papers)
    rule = (
        "A recomputed figure is worked out from the paper's own inputs, outside Lotwatch. Lotwatch must "
        f"match it to its last digit. Another {unchecked} cannot be recomputed, and are only compared."
    )
    if wrong:
        return Finding("fail", "verdict", f"Lotwatch misses {wrong} of the {checked}.", rule)
    return Finding("pass", "verdict", f"Lotwatch matches all {checked}.", rule)


def validation_page(papers: Sequence[Paper], methods_href: str | None) -> Page:
    """`methods_href` leads from the page to the manual's methods folder, where that is at hand."""
    versions = ", ".join(f"{name} {version}" for name, version in software_versions().items())
    sections = [
        Section(paper.title, blocks=[Paragraph(paper.citation), Table("", _HEADER, list(_rows(paper)))])
        for paper in papers
    ]
    studies: list[tuple[str, str | Link]] = [
        (paper.title, Link(name, f"{methods_href}/{paper.manual_page}#evidence") if methods_href else name)
        for paper in papers
        for name in [f"docs/methods/{paper.manual_page}"]
    ]
    evidence = Table("Coverage studies, and benchmarks against peers", ("Subject", "In the manual"), studies)
    return Page("Validation", versions, [Section("Result", [verdict(papers)], [evidence]), *sections])


def _rows(paper: Paper) -> Iterator[tuple[str, ...]]:
    for figure in paper.figures:
        check = "not checked" if figure.expected is None else "✓ match" if figure.matches else "✕ MISMATCH"
        expected = NO_VALUE if figure.expected is None else f"{figure.expected:.10g}"
        quantity = f"{figure.quantity}, {figure.unit}" if figure.unit else figure.quantity
        yield quantity, figure.printed or NO_VALUE, expected, _ours(figure, expected), check, figure.reason


def _ours(figure: PaperFigure, expected: str) -> str:
    """One digit more than the figure that it must match."""
    digits = len(expected.partition("e")[0].replace(".", "").lstrip("-0"))
    return f"{figure.ours:.{max(digits + 1, 5)}g}"
