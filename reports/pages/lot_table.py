"""The table of all lots, as the stockpile page, `status` and the spreadsheet show it."""

from lotwatch.reports.pages.decisions import decision_cell
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.schemas.stockpile import ATTENTION_WORDS, LotStanding
from lotwatch.wording import month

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
        life and month(life["until"]),
        life and month(life["retest_by"]),
        decision_cell(lot),
        ", ".join(words for code, words in ATTENTION_WORDS.items() if code in codes) if codes else None,
        lot["report"] and ("simulated" if lot["simulated"] else "measured"),
    ]
