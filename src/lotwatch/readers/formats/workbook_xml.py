"""A look at a zipped workbook's XML before calamine opens it.

calamine builds each sheet as one dense block, so a stray cell far from the table could take all memory.
It also leaves out what a cell shows but does not hold: a format, an error, a line through it.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from lotwatch.readers.formats.number_formats import says_more
from lotwatch.readers.formats.ods import shown_in_ods
from lotwatch.readers.formats.shown import ERROR, Place, Shown, ShownSheet
from lotwatch.readers.limits import MAX_WORKBOOK_CELLS, MEGABYTE, Unreadable, check_extent, check_unpacked

_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*[^/>])?>")
_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,10})["']""")
_ROW_NUMBER = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\br=["'](\d{1,10})""")
_SHARED_STRING = re.compile(rb't="s"[^>]*><(?:\w+:)?v>(\d{1,10})<')
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(\s[^>]*)?/?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(\s[^>]*?)?/?>")
_HIDDEN = re.compile(rb"""\s(?:hidden=["'](?:1|true)|ht=["']0)["']""")
_STYLE = re.compile(rb"""\ss=["'](\d{1,9})""")
_UNCALCULATED = re.compile(rb'(<c\s(?![^>]*t="str")[^>]*)><f[ >][^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"}
_LARGEST_INDEX_BYTES = 32 * MEGABYTE


def inspected(archive: zipfile.ZipFile) -> Shown:
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    names = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    if "content.xml" in names:
        _check_ods(archive, names["content.xml"])
        return shown_in_ods(archive, names["content.xml"], names.get("styles.xml"))
    if "xl/workbook.xml" not in names:
        raise Unreadable(
            "this archive is not an xlsx or ods workbook; unpack it, or save the table as xlsx or CSV"
        )

    def elements(part: str, tag: str) -> list[ElementTree.Element]:
        if part not in names:
            return []
        if archive.getinfo(names[part]).file_size > _LARGEST_INDEX_BYTES:
            raise Unreadable("the workbook has too many styles or names; copy the table to a new one")
        return ElementTree.fromstring(archive.read(names[part])).findall(f".//{{*}}{tag}")

    codes = _BUILT_IN_FORMATS | {
        e.get("numFmtId", ""): e.get("formatCode", "") for e in elements("xl/styles.xml", "numFmt")
    }
    struck_fonts = {
        str(at)
        for block in elements("xl/styles.xml", "fonts")
        for at, font in enumerate(block)
        if any(line.get("val", "1") in ("1", "true") for line in font.findall("{*}strike"))
    }
    styles = {}
    for at, style in enumerate(e for block in elements("xl/styles.xml", "cellXfs") for e in block):
        code, is_struck = codes.get(style.get("numFmtId", ""), ""), style.get("fontId") in struck_fonts
        if says_more(code) or is_struck:
            styles[at] = code, is_struck
    targets = {
        e.get("Id"): e.get("Target", "") for e in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    shown = Shown(any(e.get("date1904") in ("1", "true") for e in elements("xl/workbook.xml", "workbookPr")))
    sizes = _string_sizes(archive, names["xl/sharedstrings.xml"]) if "xl/sharedstrings.xml" in names else []
    for sheet in elements("xl/workbook.xml", "sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        part, name = "xl/" + target.casefold().removeprefix("/").removeprefix("xl/"), sheet.get("name", "")
        if part in names:
            found = shown.sheets[name] = _scan_sheet(archive, names[part], name, styles, sizes)
            folder, file = posixpath.split(part)
            for link in elements(f"{folder}/_rels/{file}.rels", "Relationship"):
                if link.get("Type", "").endswith("/comments"):
                    path = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
                    for comment in elements(path.casefold(), "comment"):
                        if place := _place(f' r="{comment.get("ref")}"'.encode()):
                            found.markup.comments[place] = "".join(comment.itertext()).strip()
    return shown


def _place(attributes: bytes) -> Place | None:
    found = _REFERENCE.search(attributes)
    return (int(found[2]) - 1, _column_index(found[1])) if found else None


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The part in pieces that end between tags. Reading to the end also proves its stated size."""
    with archive.open(part) as stream:
        rest = b""
        while block := stream.read(4 * MEGABYTE):
            whole, mark, rest = (rest + block).rpartition(b">")
            if len(rest) > MEGABYTE:
                raise Unreadable("a cell holds more than a megabyte of text; shorten it")
            yield whole + mark


def _string_sizes(archive: zipfile.ZipFile, part: str) -> list[int]:
    sizes = [0]
    for chunk in _chunks(archive, part):
        first, *others = map(len, re.split(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>", chunk))
        sizes[-1] += first
        sizes += others
        check_extent(1, 1, cells=len(sizes), most_cells=MAX_WORKBOOK_CELLS)
    return sizes


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + letter - ord("A") + 1
    return index - 1


def _scan_sheet(
    archive: zipfile.ZipFile,
    part: str,
    name: str,
    styles: dict[int, tuple[str, bool]],
    string_sizes: list[int],
) -> ShownSheet:
    """`styles` are the number format of each style that matters, and whether it is struck through."""
    wanted = re.compile(rb'\st="e"|\ss="(%b)"' % b"|".join(b"%d" % at for at in styles or [-1]))
    sheet, row, column = ShownSheet(), -1, -1
    rows = columns = count = text_bytes = 0
    for chunk in _chunks(archive, part):
        if b"<f" in chunk:
            chunk = _UNCALCULATED.sub(rb'\1 t="e"></c>', chunk)
        cells = _CELL.findall(chunk)
        attributes = b"".join(cells)
        references = _REFERENCE.findall(attributes)
        count += len(cells)
        if references:
            letters, numbers = map(set, zip(*references, strict=True))
            rows, columns = (
                max(rows, *map(int, numbers)),
                max(columns, *(_column_index(c) + 1 for c in letters)),
            )
        if len(references) < len(cells):
            # Cells that do not state their place follow one another.
            rows = max(rows + chunk.count(b"row>"), 0, *map(int, _ROW_NUMBER.findall(chunk)))
            columns = max(columns, *(len(_CELL.findall(line)) for line in chunk.split(b"row>")))
        check_extent(rows, columns, name, cells=max(count, rows * columns), most_cells=MAX_WORKBOOK_CELLS)
        # A text is stored once, but calamine copies it into every cell that shows it.
        shared = map(int, _SHARED_STRING.findall(chunk))
        text_bytes += sum(string_sizes[at] for at in shared if at < len(string_sizes))
        check_unpacked(text_bytes)
        if len(references) == len(cells) and not (wanted.search(attributes) or _HIDDEN.search(chunk)):
            continue
        for tag, own in _ROW_OR_CELL.findall(chunk):
            if tag == b"row":
                number = _ROW_NUMBER.match(b"<row" + own)
                row, column = int(number[1]) - 1 if number else row + 1, -1
                if _HIDDEN.search(own):
                    sheet.markup.hidden_rows.add(row)
                continue
            if len(references) == len(cells) and not wanted.search(own):
                continue
            row, column = _place(own) or (row, column + 1)
            code, is_struck = styles.get(int(style[1]) if (style := _STYLE.search(own)) else 0, ("", False))
            if b' t="e"' in own:
                sheet.texts[row, column] = ERROR
            elif code:
                sheet.formats[row, column] = code
            if is_struck:
                sheet.markup.struck.add((row, column))
    return sheet


def _check_ods(archive: zipfile.ZipFile, part: str) -> None:
    """An ods file repeats a row a million times in a few bytes, and all its sheets are opened at once."""
    earlier = row = column = rows = columns = 0
    for chunk in _chunks(archive, part):
        for tag, attributes in _ODS_TAG.findall(chunk):
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                earlier, row, rows, columns = earlier + rows * columns, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value-type" in attributes or b"formula" in attributes:
                    rows, columns = row, max(columns, column)
        check_extent(rows, columns, cells=earlier + rows * columns, most_cells=MAX_WORKBOOK_CELLS)
