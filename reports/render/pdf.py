"""A page as archival PDF/A-2b. The same page and time give the same bytes."""

import datetime
import functools
import importlib.util
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from lotwatch.plain import Json, compact_json, plain
from lotwatch.reports.document import Block, Figure, Page
from lotwatch.reports.render.drawing import chart_svg


def page_pdf(page: Page, issued_at: str) -> bytes:
    """`issued_at` is an ISO time. Text reaches the template as data, so none of it can act as markup."""
    sections = [
        {
            "title": section.title,
            "findings": plain(section.findings),
            "blocks": list(map(_block, section.blocks)),
        }
        for section in page.sections
    ]
    content = {
        "title": page.title,
        "subtitle": page.subtitle,
        "notices": list(page.notices),
        "answer_first": page.answer_first,
        "sections": sections,
    }
    pdf: bytes = typst.compile(
        (resources.files("lotwatch.reports.templates") / "page.typ").read_bytes(),
        font_paths=typst.Fonts(include_system_fonts=False, font_paths=[font.parent for font in _fonts()]),
        ignore_system_fonts=True,
        sys_inputs={"page": compact_json(_drawable(content))},
        pdf_standards="a-2b",
        timestamp=int(datetime.datetime.fromisoformat(issued_at).timestamp()),
    )
    return pdf


def _block(block: Block) -> Json:
    if isinstance(block, Figure):
        return {"kind": "Figure", "caption": block.caption, "svg": chart_svg(block.chart)}
    return {"kind": type(block).__name__, **plain(block)}


def _fonts() -> tuple[Path, Path]:
    # Importing this package fails on Python 3.12, so it is only located.
    korean = importlib.util.find_spec("koreanize_matplotlib")
    assert korean is not None and korean.origin is not None
    return (
        Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"),
        Path(korean.origin).parent / "fonts" / "NanumGothic.ttf",
    )


@functools.cache
def _characters() -> frozenset[str]:
    drawn = (chr(code) for font in _fonts() for code in FT2Font(str(font)).get_charmap())
    return frozenset({character for character in drawn if character.isprintable()} | set("\n\u00a0"))


def _drawable(value: Any) -> Any:
    """PDF/A refuses a character that no font has. Such a one is spelt by its code, so nothing is lost."""
    if isinstance(value, dict):
        return {name: _drawable(member) for name, member in value.items()}
    if isinstance(value, list):
        return [_drawable(member) for member in value]
    if not isinstance(value, str):
        return value
    known = _characters()
    return "".join(c if c in known else " " if c.isspace() else f"[U+{ord(c):04X}]" for c in value)
