"""When a new decision will end, and what the person who makes it must be warned of."""

from dataclasses import dataclass

from lotwatch.judgement.decisions import BARRING_OUTCOMES, end_of_undated_extension, figures_of
from lotwatch.schemas.reports import VERDICT_WORDS, LotSummary, Verdict
from lotwatch.schemas.stock import failure_words
from lotwatch.schemas.stockpile import LotStanding


@dataclass(frozen=True)
class Terms:
    until: str | None
    life_bound: str | None
    past_life_bound: bool
    warnings: list[str]


def terms_of(
    outcome: str,
    until: str | None,
    summary: LotSummary,
    verdict: Verdict,
    today: str,
    assembled: LotStanding | None = None,
) -> Terms:
    """`assembled` is the standing of a lot that has components, which its own report does not know of."""
    warnings: list[str] = []
    figures = figures_of(summary)
    bound = figures["life_until"]
    if assembled:
        bound = assembled["life"]["until"] if assembled["life"] else None
        if outcome not in BARRING_OUTCOMES:
            warnings += map(failure_words, assembled["failed_components"])
    if outcome in ("accept", "extend") and verdict not in ("meets", "caution"):
        warnings.append(f"The report's verdict today is “{VERDICT_WORDS[verdict]}”.")
    if outcome == "extend" and until is None:
        until = end_of_undated_extension(figures, today)
        why = (
            "the report's retest date" if figures["retest_by"] else "a year, as the report has no retest date"
        )
        passed = " That date has passed, so it has already expired." * (until < today)
        warnings.append(f"The extension was given no end date, so it lasts until {until}: {why}.{passed}")
    past_life_bound = bool(outcome not in BARRING_OUTCOMES and until and bound and until > bound)
    if past_life_bound:
        warnings.append(f"The decision lasts until {until}, past the life bound of {bound}.")
    return Terms(until, bound, past_life_bound, warnings)
