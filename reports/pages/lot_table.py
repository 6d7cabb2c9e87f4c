"""The table of all lots, as the stockpile page, `status` and the spreadsheet show it."""

from typing import Any

from lotwatch.judgement.verdict import VERDICT_WORDS
from lotwatch.plain import Json
from lotwatch.wording import month

# In order of urgency.
ATTENTION_WORDS = {
    "failed": "Failed",
    "downgraded": "Downgraded",
    "needs_review": "Decision to review",
    "end_of_life": "End of life",
    "ages_fast": "Ages fast",
    "retest_overdue": "Retest overdue",
}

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


def lot_row(lot: Json) -> list[Any]:
    """Cells under HEADER: text, a whole number or None."""
    life, decision = lot["life"] or {}, lot["decision"]
    codes = {need["code"] for need in lot["attention"]}
    return [
        lot["item"],
        lot["lot"],
        lot["manufactured"],
        lot["quantity"],
        lot["grade"],
        VERDICT_WORDS.get(lot["verdict"], "No report yet"),
        month(life.get("until")),
        month(life.get("retest_by")),
        decision and decision["outcome"] + (" (review)" if decision["state"] == "needs_review" else ""),
        ", ".join(words for code, words in ATTENTION_WORDS.items() if code in codes) if codes else None,
        lot["report"] and ("simulated" if lot["simulated"] else "measured"),
    ]
