"""What every request passes before any route sees it: its host, its origin, its password and its size."""

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lotwatch.web.access import Access

SIGN_IN = "/sign-in"
_UPLOADS = ("/files", "/sitting")
_MOST_FORM_BYTES = 2**20
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        if refusal := self._refusal(request):
            await refusal(scope, receive, send_with_headers)
        else:
            await self._app(scope, _within_limit(request, receive), send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        access, headers = self._access, request.headers
        if not access.is_own_host(headers.get("host", "")):
            return PlainTextResponse("This server answers only to 127.0.0.1 and localhost.", 400)
        if request.method not in ("GET", "HEAD") and not _is_from_own_page(request):
            return PlainTextResponse("A change must come from the workbench's own pages.", 403)
        request.state.is_signed_in = access.has_session(
            request.cookies.get(access.cookie_name, "")
        ) or access.is_basic_password(headers.get("authorization", ""))
        if request.state.is_signed_in or request.scope["path"] == SIGN_IN:
            return None
        # A challenge would make a browser show its own dialog, in place of the sign-in page.
        mode = headers.get("sec-fetch-mode")
        if mode == "navigate":
            return RedirectResponse(SIGN_IN, 303)
        challenge = {} if mode else {"WWW-Authenticate": 'Basic realm="Lotwatch"'}
        return PlainTextResponse(f"This needs the password. Sign in at {SIGN_IN}", 401, challenge)


def _is_from_own_page(request: Request) -> bool:
    """A browser names the origin of every change. A request that names none is from a program."""
    headers = request.headers
    own = f"http://{headers['host'].lower()}"
    return (
        headers.get("origin", own) == own
        and headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        and f"{headers.get('referer', own)}/".startswith(f"{own}/")
    )


def _within_limit(request: Request, receive: Receive) -> Receive:
    """Counts the body as it streams in, since it need not declare its length."""
    most_bytes, advice = _MOST_FORM_BYTES, "The form is too large."
    if request.method == "POST" and request.scope["path"] in _UPLOADS:
        from lotwatch.readers.limits import MAX_FILE_BYTES, MEGABYTE

        most_bytes += MAX_FILE_BYTES
        advice = (
            f"That is more than {MAX_FILE_BYTES // MEGABYTE} MB, the limit. Split it, or send fewer files."
        )
    declared, received = int(request.headers.get("content-length", 0)), 0

    async def counted() -> Message:
        nonlocal received
        if declared <= most_bytes:
            message = await receive()
            received += len(message.get("body", b""))
            if received <= most_bytes:
                return message
        raise HTTPException(413, advice)

    return counted
