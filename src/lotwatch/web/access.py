"""Who may use the workbench: whoever has the password, a one-time ticket, or a session got with either."""

import base64
import hashlib
import hmac
import secrets
import time

SESSION_S = 12 * 3600


class Access:
    """Sessions and tickets are kept in memory, so they end when `serve` does."""

    def __init__(self, password: str, port: int) -> None:
        self.port = port
        # A browser sends a host's cookies to all its ports, so two workspaces need two names.
        self.cookie_name = f"lotwatch-{port}"
        # Prefect's form of the password is "lotwatch:SECRET". The secret alone will do too.
        self._passwords = [_digest(one) for one in (password, password.partition(":")[2]) if one]
        self._tickets: dict[bytes, float] = {}
        self._sessions: dict[bytes, float] = {}

    def is_own_host(self, host: str) -> bool:
        names = ("127.0.0.1", "localhost")
        return host.lower() in (*(f"{name}:{self.port}" for name in names), *names * (self.port == 80))

    def is_password(self, given: str) -> bool:
        return any(hmac.compare_digest(_digest(given.strip()), known) for known in self._passwords)

    def is_basic_password(self, authorization: str) -> bool:
        scheme, _, encoded = authorization.partition(" ")
        try:
            given = base64.b64decode(encoded, validate=True).decode()
        except ValueError:
            return False
        return scheme.lower() == "basic" and self.is_password(given.partition(":")[2])

    def new_ticket(self) -> str:
        return _issue(self._tickets)

    def use_ticket(self, ticket: str) -> bool:
        return self._tickets.pop(_digest(ticket), 0) > time.time()

    def new_session(self) -> str:
        return _issue(self._sessions)

    def has_session(self, session: str) -> bool:
        return self._sessions.get(_digest(session), 0) > time.time()

    def end_session(self, session: str) -> None:
        self._sessions.pop(_digest(session), None)


def _issue(ends: dict[bytes, float]) -> str:
    token = secrets.token_urlsafe(24)
    ends[_digest(token)] = time.time() + SESSION_S
    return token


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()
