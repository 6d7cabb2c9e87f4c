"""Sections as terminal text."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Block, Facts, Heading, Link, Paragraph, Section, Table

LINE_WIDTH = 100


def section_text(section: Section) -> str:
    parts = [f"{section.title}\n{'=' * text_width(section.title)}"]
    for finding in section.findings:
        parts.append(wrapped(f"[{finding.label.lower() or finding.level}] {finding.text} {finding.rule}"))
    for block in section.blocks:
        parts.extend(_block_text(block))
    return "\n\n".join(parts)


def table_text(header: Sequence[str], rows: Sequence[Sequence[str | Link]]) -> str:
    columns = map(_padded, zip(*([header, *rows] if header else rows), strict=True))
    return "\n".join(map(str.rstrip, map("  ".join, zip(*columns, strict=True))))


def _padded(column: Sequence[str | Link]) -> list[str]:
    """A long column has few different cells, so each is measured once."""
    texts = {cell: printable(cell) for cell in set(column)}
    width = max(map(text_width, texts.values()))
    padded = {cell: text + " " * (width - text_width(text)) for cell, text in texts.items()}
    return list(map(padded.__getitem__, column))


def _block_text(block: Block) -> Iterator[str]:
    if isinstance(block, Heading):
        yield f"{block.text}\n{'-' * text_width(block.text)}"
    elif isinstance(block, Paragraph):
        yield wrapped(block.text)
    elif isinstance(block, Facts):
        width = max((text_width(name) for name, _ in block.rows), default=0) + 2
        lines = (
            wrapped(printable(name).ljust(width) + printable(value), width) for name, value in block.rows
        )
        yield "\n".join(lines)
    elif isinstance(block, Table):
        yield f"{wrapped(block.caption)}\n{table_text(block.header, block.rows)}"


def printable(cell: str | Link) -> str:
    """Users' text must not be able to send control codes to a terminal."""
    text = cell.text if isinstance(cell, Link) else cell
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def wrapped(text: str, indent: int = 0) -> str:
    """Within the terminal's width, with lines after the first indented."""
    if len(text) <= LINE_WIDTH and text.isascii() and text.isprintable():
        return text
    text = printable(text)
    wide = text_width(text) - len(text)
    if len(text) + wide <= LINE_WIDTH:
        return text
    width = max(LINE_WIDTH - wide, LINE_WIDTH // 2)
    return textwrap.fill(text, width, subsequent_indent=" " * min(indent, width // 2), break_on_hyphens=False)


def clipped(text: str, width: int) -> str:
    if text_width(text) <= width:
        return text
    text = text[: width - 1]
    while text_width(text) >= width:
        text = text[:-1]
    return text + "…"


def text_width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
