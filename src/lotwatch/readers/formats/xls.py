"""How an xls workbook shows its cells, by way of xlrd."""

import io

import xlrd

from lotwatch.readers.formats.number_formats import says_more
from lotwatch.readers.formats.shown import ERROR, Shown, ShownSheet


def shown_in_xls(content: bytes) -> Shown:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    codes = {key: found.format_str or "" for key, found in book.format_map.items()}
    formats = {
        at: code
        for at, style in enumerate(book.xf_list)
        if says_more(code := codes.get(style.format_key, ""))
    }
    struck_fonts = {at for at, font in enumerate(book.font_list) if font.struck_out}
    struck = {at for at, style in enumerate(book.xf_list) if style.font_index in struck_fonts}
    shown = Shown(bool(book.datemode))
    for sheet in book.sheets():
        found = shown.sheets[sheet.name] = ShownSheet()
        found.markup.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        found.markup.comments = {place: note.text for place, note in sheet.cell_note_map.items()}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.texts[row, column] = ERROR
                elif cell.xf_index in formats:
                    found.formats[row, column] = formats[cell.xf_index]
                if cell.xf_index in struck:
                    found.markup.struck.add((row, column))
    return shown
