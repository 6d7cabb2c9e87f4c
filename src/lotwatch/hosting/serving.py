"""Keep a workspace's reports up to date until stopped."""

import contextlib
import logging
import time
from collections.abc import Callable, Generator

import watchfiles
from filelock import Timeout

from lotwatch.errors import LotwatchError
from lotwatch.hosting.api import site_server
from lotwatch.hosting.environment import Server, require_tested_prefect
from lotwatch.hosting.lookout import Faults, Lookout, current_settings
from lotwatch.hosting.own_service import own_service
from lotwatch.progress import progress
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import workspace_lock

# For what raises no notice: a file that is closed at last, one in a subfolder, a store that is free again.
_LOOK_EVERY_S = 5
_POLL_EVERY_S = 1

Greet = Callable[[Server, bool], None]


def serve_workspace(
    workspace: Workspace,
    port: int,
    poll: bool,
    greet: Greet,
    beside: Callable[[], contextlib.AbstractContextManager[object]] = contextlib.nullcontext,
) -> None:
    """Ends only by an exception. `greet` gets each server that is ready, and whether it is our own.

    `beside` is started first, once no other `serve` is running, and stopped last.
    """
    require_tested_prefect()
    try:
        only_one = workspace_lock(workspace, "serve").acquire(timeout=0)
    except Timeout:
        raise LotwatchError(f"lotwatch serve is running in {workspace.root} already.") from None
    faults = Faults()
    with only_one, beside():
        while True:
            site_url, site = _wait_until_usable(workspace, faults)
            with contextlib.ExitStack() as stack:
                own = None if site else stack.enter_context(own_service(workspace, port))
                server = own.server if own else site
                assert server is not None
                greet(server, own is not None)
                lookout = Lookout(workspace, server, manages_schedule=own is not None)
                for _ in stack.enter_context(contextlib.closing(_moments(workspace, poll))):
                    if own and not own.keep_up():
                        progress("Prefect has stopped; starting it again")
                        break
                    with faults.said():
                        if current_settings(workspace).pipeline.prefect_api_url != site_url:
                            progress("pipeline.prefect_api_url has changed")
                            break
                        if faults.current is not None:
                            lookout.try_again()
                        lookout.look()


def _wait_until_usable(workspace: Workspace, faults: Faults) -> tuple[str | None, Server | None]:
    while True:
        with faults.said():
            url = current_settings(workspace).pipeline.prefect_api_url
            return url, site_server(url) if url else None
        time.sleep(_LOOK_EVERY_S)


def _moments(workspace: Workspace, poll: bool) -> Generator[object, None, None]:
    """At once, at each change in the inbox or beside the settings, and every few seconds besides."""
    logging.getLogger("watchfiles").setLevel(logging.ERROR)
    yield None
    try:
        yield from watchfiles.watch(
            workspace.root,
            workspace.inbox,
            watch_filter=None,
            recursive=False,
            force_polling=poll,
            poll_delay_ms=1000 * _POLL_EVERY_S,
            step=200,
            rust_timeout=1000 * _LOOK_EVERY_S,
            yield_on_timeout=True,
            ignore_permission_denied=True,
        )
    except (OSError, RuntimeError) as error:
        progress(f"The inbox cannot be watched ({error}); looking every {_LOOK_EVERY_S} s instead")
    while True:
        time.sleep(_LOOK_EVERY_S)
        yield None
