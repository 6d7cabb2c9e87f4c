"""Drop files, see what each would store, answer the reader's questions, and store or correct."""

import dataclasses
from typing import TYPE_CHECKING

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.pipeline.ingest.refusals import open_refusals
from lotwatch.pipeline.open_store import OpenStore, look_at_store, open_store
from lotwatch.pipeline.settings_edit import SettingsFile
from lotwatch.store.ledger import Ledger
from lotwatch.web.state import Notice
from lotwatch.web.uploads import Upload
from lotwatch.web.visit import Typed, Visit, Visiting, WholeForm

if TYPE_CHECKING:
    from lotwatch.web.preview import Preview

router = APIRouter()

_READ_AGAIN = "Nothing was done: the settings or the records changed after this page was opened. Look again."


def _preview(store: OpenStore, upload: Upload) -> "Preview":
    # Imported here, since it loads pandas.
    from lotwatch.web.preview import basis_of, preview_of

    if upload.preview is None or upload.preview.basis != basis_of(store):
        upload.preview = preview_of(store, upload.name, upload.path)
    return upload.preview


@router.get("/files")
def files(visit: Visiting) -> Response:
    with look_at_store(visit.workspace) as store:
        waiting = [(one, _preview(store, one)) for one in list(visit.state.uploads.waiting.values())]
        refusals = open_refusals(visit.workspace, store.ledger)
    return visit.page(
        "files.html",
        "Add files",
        waiting=waiting,
        refusals=refusals,
        answers=SettingsFile(visit.workspace).answers,
    )


@router.post("/files")
def drop(visit: Visiting, form: WholeForm) -> Response:
    sent = [one for _, one in form.multi_items() if isinstance(one, UploadFile) and one.filename]
    if not sent:
        raise WrongCall("No file was chosen.")
    added = [visit.state.uploads.add(one.filename, one.file) for one in sent]
    return visit.go(f"/files/{added[0].token}" if len(added) == 1 else "/files")


@router.post("/refused/{entry}")
def take_up_refused(visit: Visiting, entry: int) -> Response:
    """A file that the inbox refused, to be looked at like a dropped one."""
    with Ledger(visit.workspace.ledger_path) as ledger:
        refusal = next((one for one in open_refusals(visit.workspace, ledger) if one.seq == entry), None)
    if refusal is not None:
        path = (visit.workspace.root / refusal.body["kept_as"]).resolve()
        if path.parent == visit.workspace.rejected:
            with path.open("rb") as content:
                return visit.go(f"/files/{visit.state.uploads.add(refusal.body['name'], content).token}")
    raise WrongCall("That file is no longer in rejected/.")


@router.get("/files/{token}")
def file_page(visit: Visiting, token: str) -> Response:
    return _file_page(visit, visit.state.uploads.named(token), {})


def _file_page(
    visit: Visit, upload: Upload, typed: dict[str, str], fault: str | None = None, status: int = 200
) -> Response:
    from lotwatch.web.preview import cause_words, place_words

    with look_at_store(visit.workspace) as store:
        preview = _preview(store, upload)
    return visit.page(
        "file.html",
        upload.name,
        status,
        cause_words=cause_words,
        place_words=place_words,
        upload=upload,
        preview=preview,
        typed=typed,
        fault=fault,
    )


@router.post("/files/{token}/answers")
def answer(visit: Visiting, token: str, typed: Typed) -> Response:
    upload = visit.state.uploads.named(token)

    def change() -> Response:
        file, lines = SettingsFile(visit.workspace), []
        with look_at_store(visit.workspace) as store:
            preview = _preview(store, upload)
        for number, problem in enumerate(preview.problems):
            for choice, offered in enumerate(problem.answers):
                if typed.get(f"answer-{number}") != offered.line:
                    continue
                if offered.is_example:
                    if not (given := typed.get(f"value-{number}-{choice}", "").strip()):
                        raise WrongCall(f"Nothing was saved. Fill in the box beside “{offered.label}”.")
                    offered = dataclasses.replace(
                        offered, value=given if isinstance(offered.value, str) else (given,)
                    )
                lines.append(offered.line)
        if not lines:
            raise WrongCall("Nothing was saved. Choose an answer.")
        lines = list(dict.fromkeys(lines))
        file.save(file.with_answers(lines))
        return visit.go(
            f"/files/{token}",
            Notice(
                "pass",
                "Kept in lotwatch.toml, for later files too.",
                lines,
                ("Take it back", "/files#answers"),
            ),
        )

    return visit.attempt(change, lambda fault, status: _file_page(visit, upload, typed, fault, status))


@router.post("/forget-answer")
def forget_answer(visit: Visiting, typed: Typed) -> Response:
    file = SettingsFile(visit.workspace)
    file.save(file.without_answer(typed.get("answer", "")))
    return visit.go(
        "/files", Notice("pass", "The answer was removed. Records that are stored stay as they are.")
    )


@router.post("/files/{token}/store")
def store_file(visit: Visiting, token: str, typed: Typed) -> Response:
    upload = visit.state.uploads.named(token)

    def change() -> Response:
        with open_store(visit.workspace) as store:
            preview = _preview(store, upload)
            if typed.get("basis") != preview.basis:
                raise LotwatchError(_READ_AGAIN)
            reason = typed.get("reason", "").strip() if preview.outlook == "correction" else None
            if reason == "":
                raise WrongCall("A correction needs a reason.")
            return _onwards(visit, _store(visit, store, upload, reason))

    return visit.attempt(change, lambda fault, status: _file_page(visit, upload, typed, fault, status))


@router.post("/files/store-ready")
def store_ready(visit: Visiting, form: WholeForm) -> Response:
    """The files that the page listed as ready, if they still are once those before them are stored."""
    with open_store(visit.workspace) as store:
        notices = []
        for upload in [visit.state.uploads.named(str(token)) for token in form.getlist("token")]:
            try:
                notices.append(_store(visit, store, upload, None))
            except LotwatchError as error:
                notices.append(Notice("warn", str(error)))
    visit.state.wake_serve()
    return _onwards(visit, *notices)


@router.post("/files/{token}/discard")
def discard(visit: Visiting, token: str) -> Response:
    visit.state.uploads.remove(upload := visit.state.uploads.named(token))
    return visit.go("/files", Notice("info", f"{upload.name} was discarded. Nothing from it was stored."))


def _store(visit: Visit, store: OpenStore, upload: Upload, correction_reason: str | None) -> Notice:
    from lotwatch.pipeline.ingest.intake import examine, keep
    from lotwatch.readers.formats import file_content

    if correction_reason is None and _preview(store, upload).outlook not in ("ready", "nothing_new"):
        raise LotwatchError(f"{upload.name} was not stored. Open it to see why.")
    found = examine(store, upload.name, file_content(upload.path), correcting=correction_reason is not None)
    if found.problems:
        raise LotwatchError(f"{upload.name} was not stored: {found.problems[0].text}")
    intake = keep(store, found, correction_reason)
    visit.state.uploads.remove(upload)
    return Notice("pass", f"{intake.text}.")


def _onwards(visit: Visit, *notices: Notice) -> Response:
    return visit.go("/files" if visit.state.uploads.waiting else "/", *notices)
