"""The table of all lots, as the stockpile page and the spreadsheet show it."""

from collections.abc import Sequence

from lotwatch.reports.pages.decisions import SHEET_COLUMNS, decision_cell, sheet_cells
from lotwatch.reports.pages.stock import components_cell, location_cell
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.schemas.stockpile import ATTENTION_WORDS, LotStanding
from lotwatch.wording import first_sentence, month

HEADER = (
    "Item",
    "Lot",
    "Made",
    "Quantity",
    "Grade",
    "Standing",
    "Life until",
    "Retest by",
    "Decision",
    "Attention",
    "Data",
)


def lot_table(lots: Sequence[LotStanding]) -> tuple[list[str], list[list[str | int | None]]]:
    """The header and the rows. Stock and components have columns only where some lot has them."""
    header, rows = list(HEADER), [lot_row(lot) for lot in lots]
    for name, cells in (
        ("Location", map(location_cell, lots)),
        ("Stock date", (lot["stock_date"] for lot in lots)),
        ("Components", map(components_cell, lots)),
        ("Why", map(_why, lots)),
    ):
        if any(column := list(cells)):
            header.append(name)
            for row, cell in zip(rows, column, strict=True):
                row.append(cell)
    return header, rows


def lots_xlsx(lots: Sequence[LotStanding]) -> bytes:
    """The table, with the columns that a board fills in."""
    from lotwatch.reports.render.spreadsheets import xlsx_bytes

    header, rows = lot_table(lots)
    for row, lot in zip(rows, lots, strict=True):
        action = lot.get("next_action")
        row += [action and action["action"], action and (month(action["by"]) or "now"), *sheet_cells(lot)]
    return xlsx_bytes(
        "Lots",
        [*header, "What next", "By when", *SHEET_COLUMNS],
        rows,
        text_columns=["Reason"],
        date_columns=["Until"],
    )


def _why(lot: LotStanding) -> str | None:
    return None if lot["verdict"] == "meets" else first_sentence(lot.get("reason", "")) or None


def lot_row(lot: LotStanding) -> list[str | int | None]:
    """Cells under HEADER."""
    life = lot["life"]
    codes = {need["code"] for need in lot["attention"]}
    return [
        lot["item"],
        lot["lot"],
        lot["manufactured"],
        lot["quantity"],
        lot["grade"],
        VERDICT_WORDS[lot["verdict"]] if lot["verdict"] else "No report yet",
        month(life["until"]) if life and lot["verdict"] != "fails" else None,
        life and month(life["retest_by"]),
        decision_cell(lot),
        ", ".join(words for code, words in ATTENTION_WORDS.items() if code in codes) if codes else None,
        lot["report"] and ("simulated" if lot["simulated"] else "measured"),
    ]
