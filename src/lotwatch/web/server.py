"""The application, and the server that runs it."""

import asyncio
import socket
import tempfile
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from lotwatch.errors import LotwatchError
from lotwatch.store.workspace import Workspace
from lotwatch.web.access import Access
from lotwatch.web.guard import Guard
from lotwatch.web.routes import (
    audit,
    decisions,
    downloads,
    files,
    records,
    reports,
    settings,
    sign_in,
    stockpile,
)
from lotwatch.web.run_log import RunLog
from lotwatch.web.state import State
from lotwatch.web.visit import Visit, status_of

TASKS = (sign_in, stockpile, reports, files, settings, decisions, records, audit, downloads)


class _Server(uvicorn.Server):
    """Sleeps until `stopped` closes. Uvicorn's own loop wakes ten times a second."""

    def __init__(self, config: uvicorn.Config, stopped: socket.socket) -> None:
        super().__init__(config)
        self._stopped = stopped

    async def main_loop(self) -> None:
        self._stopped.setblocking(False)
        await asyncio.get_running_loop().sock_recv(self._stopped, 1)


def serve_until(
    stopped: socket.socket, listener: socket.socket, workspace: Workspace, access: Access, log: RunLog
) -> None:
    with tempfile.TemporaryDirectory(prefix="lotwatch-workbench-", ignore_cleanup_errors=True) as scratch:
        config = uvicorn.Config(
            Guard(_application(State(workspace, access, log, Path(scratch))), access),
            loop="asyncio",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        _Server(config, stopped).run([listener])


def _application(state: State) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.workbench = state
    for task in TASKS:
        app.include_router(task.router)
    for kind in (LotwatchError, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(request: Request, error: Exception) -> Response:
    status, text = 500, str(error)
    if isinstance(error, LotwatchError):
        status = status_of(error)
    elif isinstance(error, HTTPException):
        status, text = error.status_code, error.detail
    elif isinstance(error, RequestValidationError):
        status, text = 400, "\n".join(f"{one['loc'][-1]}: {one['msg']}." for one in error.errors())
    visit = Visit(request)
    if not request.state.is_signed_in:
        return visit.sign_in_page(text, status)
    return visit.page(
        "fault.html", "Not found" if status == 404 else "That could not be done", status, fault=text
    )
