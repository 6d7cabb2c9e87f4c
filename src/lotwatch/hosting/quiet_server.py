"""Spare Prefect's server needless work that it has no settings for, such as polling many times a second."""

import asyncio
import collections
import concurrent.futures
import datetime
import functools
import sys
import time
from http import HTTPStatus
from typing import Any

import uvicorn
from prefect.server.api import background_workers
from prefect.server.api import server as api_server

_POLL = datetime.timedelta(seconds=5)
_HEARTBEAT = datetime.timedelta(seconds=60)
_ROUTES_OF_A_RUN = ("/admin", "/artifacts", "/csrf-token", "/events", "/flow_runs", "/flows", "/logs")
_RETRY_AFTER_S, _QUICK_RETRIES, _QUICK_RETRIES_WITHIN_S = 0.1, 3, 3.0


class QuietServer(uvicorn.Server):
    """Sleeps until it is stopped. uvicorn's own loop wakes ten times a second."""

    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self._stopped: concurrent.futures.Future[None] = concurrent.futures.Future()

    async def main_loop(self) -> None:
        # The tick sets the headers of every answer.
        await self.on_tick(0)
        await asyncio.wrap_future(self._stopped)

    def stop(self) -> None:
        """From any thread."""
        self._stopped.set_result(None)


def try_usual_routes_first() -> None:
    """Call it before the app is made. FastAPI builds every router that a request has to pass."""
    routers = sorted(api_server.API_ROUTERS, key=lambda router: router.prefix not in _ROUTES_OF_A_RUN)
    vars(api_server)["API_ROUTERS"] = tuple(routers)


def retry_clashes_sooner() -> None:
    """Call it before the app is made. When two writes to SQLite clash, one's client would wait for 2 s.

    Only a few in a row are hurried, so that a client's five tries still outlast a long write.
    """
    answer_to = api_server.custom_internal_exception_handler
    hurried = collections.deque([-_QUICK_RETRIES_WITHIN_S] * _QUICK_RETRIES, maxlen=_QUICK_RETRIES)

    async def with_short_wait(request: Any, error: Exception) -> Any:
        answer, now = await answer_to(request, error), time.monotonic()
        if (
            answer.status_code == HTTPStatus.SERVICE_UNAVAILABLE
            and now - hurried[0] > _QUICK_RETRIES_WITHIN_S
        ):
            hurried.append(now)
            answer.headers["Retry-After"] = str(_RETRY_AFTER_S)
        return answer

    vars(api_server)["custom_internal_exception_handler"] = with_short_wait


def poll_less_often() -> None:
    """Call it before the app is made. Requests and events are still handled as they come."""
    workers, app = vars(background_workers), vars(api_server)
    workers["Worker"] = functools.partial(
        workers["Worker"], minimum_check_interval=_POLL, scheduling_resolution=_POLL
    )
    app["Docket"] = functools.partial(app["Docket"], heartbeat_interval=_HEARTBEAT)


def wait_longer_for_messages() -> None:
    """Call it once the server is up. Two listeners look ten times a second for cancelled housekeeping."""
    if broker := sys.modules.get("burner_redis.pubsub"):
        get_message = broker.PubSub.get_message

        async def patiently(self: Any, ignore_subscribe_messages: bool = False, timeout: Any = 0.0) -> Any:
            message = await get_message(self, ignore_subscribe_messages, None if timeout is None else 0.0)
            if message is None and timeout:
                await asyncio.sleep(_POLL.total_seconds())
            return message

        broker.PubSub.get_message = patiently
