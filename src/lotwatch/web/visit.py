"""One request, and the page or redirection that answers it."""

import base64
import functools
import hashlib
import re
from collections.abc import AsyncIterator, Callable
from importlib import resources
from typing import Annotated
from urllib.parse import quote, urlencode

import jinja2
from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup
from starlette.datastructures import FormData

from lotwatch import wording
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.reports.render.html import templates as report_templates
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.schemas.stockpile import ATTENTION_WORDS
from lotwatch.web.advice import in_page_words
from lotwatch.web.state import Notice, State
from lotwatch.web.uploads import MOST_WAITING

_SCRIPT = (resources.files("lotwatch.web.templates") / "workbench.js").read_text(encoding="utf-8")
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; connect-src 'self'; "
    f"script-src 'sha256-{base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()}'; "
    "form-action 'self'; base-uri 'self'; frame-ancestors 'none'"
)
_MOST_FIELDS = 10_000


def link(path: str, /, **query: object) -> str:
    """Names go in the query, where any character is safe."""
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def status_of(error: LotwatchError) -> int:
    return 400 if isinstance(error, WrongCall) else 409


@functools.cache
def _templates() -> jinja2.Environment:
    """Our base.html hides that of the reports, so their own templates are laid out inside the workbench."""
    shared = report_templates()
    assert shared.loader is not None
    own = jinja2.PackageLoader("lotwatch.web.templates", "")
    environment = shared.overlay(loader=jinja2.ChoiceLoader([own, shared.loader]))
    environment.globals = {
        **shared.globals,
        "link": link,
        "in_page_words": in_page_words,
        "counted": wording.counted,
        "month": wording.month,
        "VERDICT_WORDS": VERDICT_WORDS,
        "ATTENTION_WORDS": ATTENTION_WORDS,
    }
    return environment


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.state: State = request.app.state.workbench
        self.workspace = self.state.workspace
        # Taken before the page is made, so that a change meanwhile refreshes it.
        try:
            self._mark = self.state.mark() if request.state.is_signed_in else ""
        except (LotwatchError, OSError):
            self._mark = ""

    def page(self, template: str, title: str, status: int = 200, /, **content: object) -> Response:
        query = self.request.query_params
        frame = {
            "title": title,
            "workspace_name": self.workspace.root.name,
            "here": link(self.request.url.path, **{k: v for k, v in query.items() if k != "said"}),
            "address": f"{self.request.url.path}?{self.request.url.query}",
            "said": self.state.notices.get(query.get("said", ""), ()),
            "files_waiting": len(self.state.uploads.waiting),
            "mark": self._mark,
            "script": Markup(_SCRIPT),
            "fault": None,
        }
        return _html(template, status, **frame | content)

    def sign_in_page(self, fault: str | None = None, status: int = 200) -> Response:
        return _html("sign_in.html", status, fault=fault)

    def go(self, path: str, /, *notices: Notice, **query: object) -> Response:
        said = self.state.keep_notices(notices) if notices else None
        return RedirectResponse(link(path, **query, said=said), 303)

    def attempt(self, change: Callable[[], Response], form_again: Callable[[str, int], Response]) -> Response:
        """Make a change. If it is refused, show its form again with the cause, so that no typing is lost."""
        try:
            answer = change()
        except LotwatchError as error:
            return form_again(str(error), status_of(error))
        self.state.wake_serve()
        return answer


def _html(template: str, status: int, /, **content: object) -> Response:
    text = _templates().get_template(template).render(**content)
    return HTMLResponse(text.encode(errors="replace"), status, {"Content-Security-Policy": _POLICY})


def download(content: bytes, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers=attachment(name))


def attachment(name: str) -> dict[str, str]:
    safe = re.sub(r"[^\w.-]+", "_", name)
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(safe)}"}


async def _form(request: Request) -> AsyncIterator[FormData]:
    """Starlette writes each large file to disk as it arrives."""
    async with request.form(max_files=MOST_WAITING, max_fields=_MOST_FIELDS) as form:
        yield form


async def _texts(form: Annotated[FormData, Depends(_form)]) -> dict[str, str]:
    return {name: value for name, value in form.items() if isinstance(value, str)}


Visiting = Annotated[Visit, Depends(Visit)]
WholeForm = Annotated[FormData, Depends(_form)]
Typed = Annotated[dict[str, str], Depends(_texts)]
