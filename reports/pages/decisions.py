"""Decisions in readable form: each with its signers' names, times and meanings, as 21 CFR 11.50 asks."""

import dataclasses
from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Facts, Page, Section
from lotwatch.schemas.stockpile import PHASE_WORDS, Decision, LotStanding, Signer

# What `status --xlsx` adds to the table of lots, for a board to fill in.
SHEET_COLUMNS = ("Report version", "Outcome", "Until", "Reason")


def sheet_cells(lot: LotStanding) -> list[int | None]:
    return [lot["report"]["version"] if lot["report"] else None, None, None, None]


def decision_cell(lot: LotStanding) -> str | None:
    """For the table of lots."""
    decision, proposal, parts = lot["decision"], lot["proposal"], []
    if decision:
        marks = " (expired)" * (decision["phase"] == "expired") + " (review)" * bool(decision["changes"])
        parts.append(outcome_words(decision["outcome"], decision["until"]) + marks)
    if proposal:
        parts.append(f"{proposal['outcome']} ({'lapsed' if proposal['phase'] == 'lapsed' else 'proposed'})")
    return "; ".join(parts) or None


def state_words(decision: Decision) -> str:
    if decision["phase"] == "in_force":
        return decision["state"].replace("_", " ")
    return PHASE_WORDS[decision["phase"]]


def outcome_words(outcome: str, until: str | None, past_life_bound: bool = False) -> str:
    return outcome + (f" until {until}" if until else "") + ", which is past the life bound" * past_life_bound


def utc_words(time: str) -> str:
    return time.replace("T", " ").replace("Z", " UTC")


def signer_words(signer: Signer) -> str:
    signed = f"signed with the key that ends in {signer['key'][-12:]}" if signer["key"] else "not signed"
    return f"{signer['by']}, {utc_words(signer['time'])}; {signed}"


def decision_section(decision: Decision) -> Section:
    title = f"Decision {decision['number']} ({state_words(decision)})"
    return Section(title, blocks=[decision_facts(decision)])


def with_decisions(page: Page, decisions: Sequence[Decision]) -> Page:
    return dataclasses.replace(page, sections=[*map(decision_section, decisions), *page.sections])


def decision_facts(decision: Decision) -> Facts:
    return Facts(list(_facts(decision)))


def _facts(decision: Decision) -> Iterator[tuple[str, str]]:
    outcome = decision["outcome"].capitalize()
    yield "Outcome", outcome_words(outcome, decision["until"], decision["past_life_bound"])
    yield "Reason", decision["reason"]
    yield "Rests on", f"Report version {decision['report_version']}"
    for signer in decision["signers"]:
        yield f"{signer['meaning'].capitalize()} by", signer_words(signer)
    if decision["changes"] and decision["phase"] != "superseded":
        yield "Changed since", " ".join(decision["changes"])
