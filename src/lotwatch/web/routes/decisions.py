"""Decide and approve, for one lot or for a board's sitting."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fastapi import APIRouter, Response
from starlette.datastructures import FormData, UploadFile

from lotwatch.errors import WrongCall
from lotwatch.judgement.decisions import OUTCOMES
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.settings_edit import SettingsFile
from lotwatch.reports.pages.decisions import decision_facts, outcome_words
from lotwatch.schemas.ledger import DECISION, ApprovalBody, DecisionBody
from lotwatch.settings_file import parse_settings
from lotwatch.store.ledger import Entry, Ledger
from lotwatch.web.routes.reports import standing_of
from lotwatch.web.state import Notice
from lotwatch.web.uploads import shown_name
from lotwatch.web.visit import Typed, Visit, Visiting, WholeForm
from lotwatch.wording import counted

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

router = APIRouter()

_MOST_KEY_BYTES = 2**16


@router.get("/decide")
def decide_page(visit: Visiting, item: str, lot: str, version: int) -> Response:
    """`version` is that of the report which the person came from."""
    return _lot_form(visit, "decide", item, lot, version, {})


@router.post("/decide")
def decide(visit: Visiting, item: str, lot: str, version: int, form: WholeForm, typed: Typed) -> Response:
    from lotwatch.audit import decisions

    def change() -> Response:
        outcome, by, reason = (typed.get(name, "") for name in ("outcome", "by", "reason"))
        key, until = _key(form), _date(typed.get("until", ""))
        with open_store(visit.workspace) as store:
            entry = decisions.decide(store, item, lot, outcome, by, reason, key, version, until)
        return visit.go("/lot", *_decided([entry]), item=item, lot=lot)

    return visit.attempt(change, lambda *fault: _lot_form(visit, "decide", item, lot, version, typed, *fault))


@router.get("/approve")
def approve_page(visit: Visiting, item: str, lot: str, version: int) -> Response:
    return _lot_form(visit, "approve", item, lot, version, {})


@router.post("/approve")
def approve(visit: Visiting, item: str, lot: str, version: int, form: WholeForm, typed: Typed) -> Response:
    from lotwatch.audit import approvals

    def change() -> Response:
        key, number = _key(form), _number(typed, "decision")
        with open_store(visit.workspace) as store:
            entry = approvals.approve(store, item, lot, typed.get("by", ""), key, version, number)
        return visit.go("/lot", _approved([entry]), item=item, lot=lot)

    return visit.attempt(
        change, lambda *fault: _lot_form(visit, "approve", item, lot, version, typed, *fault)
    )


def _lot_form(
    visit: Visit,
    act: str,
    item: str,
    lot: str,
    version: int,
    typed: dict[str, str],
    fault: str | None = None,
    status: int = 200,
) -> Response:
    return visit.page(
        f"{act}.html",
        f"{'Decide on' if act == 'decide' else 'Approve the decision on'} {item}, lot {lot}",
        status,
        row=standing_of(visit, item, lot),
        version=version,
        outcomes=OUTCOMES,
        decision_facts=decision_facts,
        rules=parse_settings(SettingsFile(visit.workspace).text).decisions,
        typed=typed,
        fault=fault,
    )


@router.get("/decisions")
def board_page(visit: Visiting) -> Response:
    return _board_page(visit, {})


def _board_page(visit: Visit, typed: dict[str, str], fault: str | None = None, status: int = 200) -> Response:
    proposals = [(lot, one) for lot in visit.state.status()["lots"] if (one := lot["proposal"])]
    waiting = [(lot, one) for lot, one in proposals if one["phase"] == "awaiting_approval"]
    with Ledger(visit.workspace.ledger_path) as ledger:
        made = ledger.entries(DECISION, after=min(one["entry"] for _, one in waiting) - 1) if waiting else ()
        sittings = {entry.seq: sitting["number"] for entry in made if (sitting := entry.body.get("sitting"))}
    return visit.page(
        "board.html",
        "Decisions",
        status,
        waiting=[(lot, one, sittings.get(one["entry"])) for lot, one in waiting],
        rules=parse_settings(SettingsFile(visit.workspace).text).decisions,
        outcome_words=outcome_words,
        typed=typed,
        fault=fault,
    )


@router.post("/sitting")
def decide_sitting(visit: Visiting, form: WholeForm, typed: Typed) -> Response:
    from lotwatch.audit import decisions

    def change() -> Response:
        if not (isinstance(sheet := form.get("sheet"), UploadFile) and sheet.filename):
            raise WrongCall("Choose the sheet that the board filled in.")
        name, content, key = shown_name(sheet.filename), sheet.file.read(), _key(form)
        with open_store(visit.workspace) as store:
            entries = decisions.decide_sheet(
                store, name, content, typed.get("by", ""), key, typed.get("reason", "")
            )
        return visit.go("/decisions", *_decided(entries))

    return visit.attempt(change, lambda *fault: _board_page(visit, typed, *fault))


@router.post("/approve-sitting")
def approve_sitting(visit: Visiting, form: WholeForm, typed: Typed) -> Response:
    from lotwatch.audit import approvals

    def change() -> Response:
        key, number = _key(form), _number(typed, "sitting")
        with open_store(visit.workspace) as store:
            entries, warnings = approvals.approve_sitting(store, number, typed.get("by", ""), key)
        return visit.go("/decisions", _approved(entries), *(Notice("warn", text) for text in warnings))

    return visit.attempt(change, lambda *fault: _board_page(visit, {}, *fault))


def _key(form: FormData) -> "Ed25519PrivateKey | None":
    """It comes with the form, signs once, and is kept nowhere."""
    from lotwatch.audit.keys import key_from

    if not (isinstance(file := form.get("key"), UploadFile) and file.filename):
        return None
    return key_from(
        file.file.read(_MOST_KEY_BYTES), shown_name(file.filename), lambda: str(form.get("passphrase", ""))
    )


def _date(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text.strip()) if text.strip() else None
    except ValueError:
        raise WrongCall(f"{text!r} is not a date. Write it as YYYY-MM-DD.") from None


def _number(typed: dict[str, str], name: str) -> int:
    try:
        return int(typed.get(name, ""))
    except ValueError:
        raise WrongCall(f"Say which {name} is approved.") from None


def _decided(entries: Sequence[Entry[DecisionBody]]) -> list[Notice]:
    body = entries[0].body
    what = (
        outcome_words(body["outcome"], body["until"])
        if len(entries) == 1
        else counted(len(entries), "decision")
    )
    text = (
        f"Proposed: {what}. Nothing takes effect until another person approves."
        if body["approvals"] > 1
        else f"Recorded: {what}."
    )
    warnings = [f"{one.item} lot {one.lot}: {warning}" for one in entries for warning in one.body["warnings"]]
    return [_receipt(text, entries[-1]), *(Notice("warn", warning) for warning in warnings)]


def _approved(entries: Sequence[Entry[ApprovalBody]]) -> Notice:
    left = max(entry.body["approvals_left"] for entry in entries)
    effect = f"{counted(left, 'more approval')} needed" if left else "now in force"
    return _receipt(f"Approved: {counted(len(entries), 'decision')}, {effect}.", entries[-1])


def _receipt(text: str, last: Entry) -> Notice:
    signed = "Signed" if last.body["signature"] else "Not signed"
    keep = f"{signed}. Keep this hash outside the workspace, to verify against: {last.hash}"
    return Notice(
        "pass", text, [keep], next((("The record, as PDF", f"/{path}") for path in last.body["files"]), None)
    )
