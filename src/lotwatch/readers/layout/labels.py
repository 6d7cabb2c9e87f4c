"""What is said once above a table, such as "Lot: A1", and holds for the rows below."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.headers import Headers

_SEPARATOR = re.compile(r"\s*[:=]\s*")
_BETWEEN_LABELS = re.compile(
    r"(?:\s*[;|\n\t]\s*|,\s*|\s+/\s+|(?<![:=\s])\s{2,})(?=[^\d\s:=][^:=,;|]{0,40}[:=])"
)
_DECORATION = "#*※■□○●•▶- "


@dataclass(frozen=True)
class Label:
    name: str
    value: Cell
    sheet: str | None
    row: int
    # For a label among the records, the row of the last record above it.
    after: int = 0


def labels_in(cells: Sequence[Cell], known: Headers, sheet: str | None, row: int) -> Iterator[Label]:
    """The labels in one row: "Lot: A1" in a cell, or "Lot" and "A1" in neighbouring cells."""
    filled = [cell for cell in cells if cell != ""]
    at = 0
    while at < len(filled):
        cell, at = filled[at], at + 1
        if not isinstance(cell, str):
            continue
        text = cell.lstrip(_DECORATION)
        if text[:1] + text[-1:] in ("()", "[]", "<>"):
            text = text[1:-1]
        if _SEPARATOR.search(text.rstrip(":= ")):
            yield from (Label(name, value, sheet, row) for name, value in _pairs(text, known))
        elif text.endswith((":", "=")) or known.knows(text):
            at += filled[at : at + 1] in ([":"], ["="])
            if at < len(filled) and not cell_text(filled[at]).endswith(":"):
                yield Label(text.rstrip(":= "), filled[at], sheet, row)
                at += 1
            else:
                yield Label(text.rstrip(":= "), "", sheet, row)
        elif found := heading(text, known):
            yield Label(*found, sheet, row)


def heading(text: str, known: Headers) -> tuple[str, str] | None:
    """A label with no colon: "Lot A1", "Charge 7"."""
    name, _, value = text.rpartition(" ")
    plain = name and known.knows(name) and re.search(r"\d|^[A-Z]{1,3}$", value)
    return (name, value.removeprefix("#")) if plain else None


def _pairs(text: str, known: Headers) -> Iterator[tuple[str, str]]:
    for part in _BETWEEN_LABELS.split(text):
        name, *rest = _SEPARATOR.split(part, maxsplit=1)
        while rest:
            # In "Item: X Lot: Y", the last words before the second colon are the next name.
            before, *after = _SEPARATOR.split(rest[0], maxsplit=1)
            words = before.split(" ")[:12]
            cut = next((at for at in range(1, len(words)) if known.knows(" ".join(words[at:]))), None)
            if not after or cut is None:
                yield name, rest[0].strip(" ,;")
                break
            yield name, " ".join(words[:cut]).strip(" ,;")
            name, rest = " ".join(words[cut:]), after
