"""How an ods workbook shows its cells."""

import itertools
import re
import zipfile
from xml.etree import ElementTree

from lotwatch.readers.formats.number_formats import plain_number
from lotwatch.readers.formats.shown import ERROR, Shown, ShownSheet
from lotwatch.readers.limits import MAX_ROWS, MAX_WORKBOOK_CELLS, check_extent

_OFFICE, _TABLE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "style", "text")
)
_PLAIN = re.compile(r"[-−(]?(?:0|[1-9][\d.,'\s]*)?(?:[.,]\d*)?(?:E[+-]?\d+)?\)?|#+")
_WITH_WORDS = re.compile(r"([^\d-]*)-?(?:0|[1-9][\d.,]*?)(?:[.,]\d+)?([^\d.,-]\D*\d?)?")


def shown_in_ods(archive: zipfile.ZipFile, content_part: str, styles_part: str | None) -> Shown:
    shown = Shown()
    struck: set[str] = set()
    sheet, row = ShownSheet(), 0
    for part in filter(None, (styles_part, content_part)):
        with archive.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag == _STYLE + "style" and _is_struck(element, struck):
                    struck.add(element.get(_STYLE + "name", ""))
                elif element.tag == _TABLE + "table-row":
                    rows = range(row, row + int(element.get(_TABLE + "number-rows-repeated", 1)))
                    _read_row(element, rows, struck, sheet)
                    row = rows.stop
                    element.clear()
                elif element.tag == _TABLE + "table":
                    shown.sheets[element.get(_TABLE + "name", "")] = sheet
                    sheet, row = ShownSheet(), 0
    return shown


def _is_struck(style: ElementTree.Element, struck: set[str]) -> bool:
    lines = [part.get(_STYLE + "text-line-through-style") for part in style]
    own = next(filter(None, lines), None)
    return own != "none" if own else style.get(_STYLE + "parent-style-name") in struck


def _read_row(element: ElementTree.Element, rows: range, struck: set[str], sheet: ShownSheet) -> None:
    column = 0
    for cell in element:
        columns = range(column, column + int(cell.get(_TABLE + "number-columns-repeated", 1)))
        column = columns.stop
        if not len(cell) and _OFFICE + "value-type" not in cell.attrib:
            continue
        check_extent(min(rows.stop, MAX_ROWS + 1), column, most_cells=MAX_WORKBOOK_CELLS)
        places = list(itertools.product(rows, columns))
        if element.get(_TABLE + "visibility", "visible") != "visible":
            sheet.markup.hidden_rows.update(rows)
        styles = [cell.get(_TABLE + "style-name", element.get(_TABLE + "default-cell-style-name"))]
        if not struck.isdisjoint(styles + [s.get(_TEXT + "style-name") for s in cell.iter(_TEXT + "span")]):
            sheet.markup.struck.update(places)
        if (note := cell.find(_OFFICE + "annotation")) is not None:
            sheet.markup.comments[places[0]] = _text(note)
        if (text := _shown_text(cell, has_note=note is not None)) is not None:
            sheet.texts.update(dict.fromkeys(places, text))
        if (height := int(cell.get(_TABLE + "number-rows-spanned", 1))) > 1:
            sheet.merged.append((places[0], (rows[0] + height - 1, columns[0])))


def _text(element: ElementTree.Element) -> str:
    for space in element.iter(_TEXT + "s"):
        space.text = " "
    return "\n".join("".join(line.itertext()) for line in element.findall(_TEXT + "p")).strip()


def _shown_text(cell: ElementTree.Element, has_note: bool) -> str | None:
    """None where the cell's value says it all."""
    kind, text = cell.get(_OFFICE + "value-type"), _text(cell)
    if "error" in cell.attrib.values() or (
        _TABLE + "formula" in cell.attrib and re.match("#[A-Z]|Err:", text)
    ):
        return ERROR
    if kind not in ("float", "percentage"):
        return text if has_note and kind in ("string", None) else None
    value = float(cell.get(_OFFICE + "value", "nan"))
    if kind == "percentage":
        return re.sub(r"[^<>≤≥]", "", text) + plain_number(100 * value) + "%"
    if _PLAIN.fullmatch(text) or not any(map(str.isalnum, text)):
        return None
    found = _WITH_WORDS.fullmatch(text)
    return f"{found[1]}{plain_number(value)}{found[2] or ''}" if found else text
