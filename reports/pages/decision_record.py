"""The archival PDFs of a decision, of a board's sitting, and of an approval."""

import dataclasses
from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Facts, Page, Section, Table
from lotwatch.reports.pages.decisions import decision_facts, outcome_words, utc_words
from lotwatch.reports.pages.parts import SIMULATED_NOTICE
from lotwatch.schemas.ledger import ApprovalBody, DecisionBody
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.schemas.stockpile import Decision
from lotwatch.wording import counted


def decision_page(report: Page, body: DecisionBody, key_words: str) -> Page:
    rows = [*_terms(body, ", which follows"), *_signature(body, key_words)]
    section = Section(f"Decision {body['number']}", blocks=[Facts(rows)])
    return dataclasses.replace(report, sections=[section, *report.sections])


def sitting_page(acts: Sequence[tuple[str, str, DecisionBody]], key_words: str, simulated: bool) -> Page:
    first = acts[0][2]
    number, sheet = first["sitting"]["number"], first["sitting"]["sheet"]
    facts = [*_signature(first, key_words), ("Sheet", sheet["name"]), ("Its SHA-256", sheet["sha256"])]
    rows = [
        (item, lot, outcome_words(one["outcome"], one["until"]), str(one["report"]["version"]))
        for item, lot, one in acts
    ]
    table = Table("The decisions", ("Item", "Lot", "Outcome", "On report"), rows)
    return Page(
        title=f"Sitting {number}",
        subtitle=f"{counted(len(acts), 'decision')} by {first['by']}, {utc_words(first['decided_at'])}",
        notices=[SIMULATED_NOTICE] * simulated,
        sections=[
            Section("The sitting", blocks=[Facts(facts), table]),
            *(
                Section(f"{item}, lot {lot}: decision {body['number']}", blocks=[Facts(list(_terms(body)))])
                for item, lot, body in acts
            ),
        ],
    )


def approval_page(
    body: ApprovalBody, approved: Sequence[tuple[str, str, Decision]], key_words: str, simulated: bool
) -> Page:
    time, head = utc_words(body["approved_at"]), body["ledger_head"]
    facts = [
        ("Approved by", body["by"]),
        ("Time", time),
        ("Signing key", key_words),
        (f"Ledger head, entry {head['entry']}", head["hash"]),
    ]
    return Page(
        title=f"Approval of {counted(len(approved), 'decision')}",
        subtitle=f"By {body['by']}, {time}",
        notices=[SIMULATED_NOTICE] * simulated,
        sections=[
            Section("Approval", blocks=[Facts(facts)]),
            *(
                Section(f"{item}, lot {lot}: decision {one['number']}", blocks=[decision_facts(one)])
                for item, lot, one in approved
            ),
        ],
    )


def _terms(body: DecisionBody, where: str = "") -> Iterator[tuple[str, str]]:
    yield "Outcome", outcome_words(body["outcome"].capitalize(), body["until"])
    yield "Reason", body["reason"]
    yield "Rests on", f"Report version {body['report']['version']}{where}"
    yield "Its verdict that day", VERDICT_WORDS[body["verdict"]]
    yield "SHA-256 of its JSON", body["report"]["sha256"]
    yield from (("Warning", warning) for warning in body["warnings"])


def _signature(body: DecisionBody, key_words: str) -> Iterator[tuple[str, str]]:
    yield "Decided by", body["by"]
    yield "Time", utc_words(body["decided_at"])
    yield "Signing key", key_words
    if others := body["approvals"] - 1:
        yield "Takes effect", f"only with the approval of {counted(others, 'more person', 'more people')}"
    yield f"Ledger head, entry {body['ledger_head']['entry']}", body["ledger_head"]["hash"]
