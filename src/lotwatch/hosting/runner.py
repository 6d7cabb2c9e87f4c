"""Register a workspace's deployments, and run their flow runs one at a time in this process.

Prefect's own runner starts an interpreter for each run, whose imports take longer than most runs' work.
If a run ends this process, `serve` starts another. Prints "ready", and then the runs' progress lines.
"""

import contextlib
import os
import sys
from typing import TYPE_CHECKING, Any
from uuid import UUID

import psutil

from lotwatch.garbage_collection import lasting_objects, release_memory
from lotwatch.hosting.loading import load_ahead, skip_unused_modules
from lotwatch.pipeline.prefect_names import (
    NEW_DATA_DEPLOYMENT,
    NEW_DATA_EVENT,
    NEW_DATA_TRIGGER,
    SURVEILLANCE_DEPLOYMENT,
)
from lotwatch.progress import progress
from lotwatch.workers.children import end_with_input, kill_children, print_progress

if TYPE_CHECKING:
    from prefect import Flow

# Python keeps much of what a large run took, so past this growth the process gives way to a new one.
_MOST_GROWTH = 1.5
_CUT_SHORT = "Run was cut short. The next run takes up the work."


def _register(workspace: str) -> dict[UUID | None, "Flow[..., Any]"]:
    """The surveillance run's schedule comes from `serve`, which follows the settings."""
    from prefect.deployments.runner import RunnerDeployment
    from prefect.events import DeploymentEventTrigger
    from prefect.types.entrypoint import EntrypointType

    from lotwatch.flows.run import run_workspace
    from lotwatch.flows.surveillance import surveil_workspace

    def deployed(flow: "Flow[..., Any]", name: str, *triggers: DeploymentEventTrigger) -> UUID:
        deployment = RunnerDeployment.from_flow(
            flow,
            name,
            parameters={"workspace": workspace},
            triggers=list(triggers),
            # The default is a relative path, and Windows has none from one drive to another.
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        found = deployment.apply()
        assert isinstance(found, UUID)
        return found

    trigger = DeploymentEventTrigger(name=NEW_DATA_TRIGGER, expect={NEW_DATA_EVENT})
    return {
        deployed(run_workspace, NEW_DATA_DEPLOYMENT, trigger): run_workspace,
        deployed(surveil_workspace, SURVEILLANCE_DEPLOYMENT): surveil_workspace,
    }


def _run_deployments(workspace: str) -> None:
    with lasting_objects(lean=True):
        flows = _register(workspace)
        from prefect.events.worker import EventsWorker
        from prefect.exceptions import Abort, Pause
        from prefect.flow_engine import run_flow
        from prefect.logging.handlers import APILogWorker

        from lotwatch.hosting.run_queue import RunQueue

        load_ahead()
        queue = RunQueue(list(filter(None, flows)), on_cancel=_end_now)
    most_bytes = _MOST_GROWTH * psutil.Process().memory_info().rss
    print("ready", flush=True)
    for _ in queue.close_abandoned():
        progress(_CUT_SHORT)
    for run in queue:
        flow = flows[run.deployment_id]
        # Prefect raises these for a run that was suspended, or ended by someone else.
        with contextlib.suppress(Abort, Pause):
            progress(_ending(flow.name, run_flow(flow, run, return_type="state")))
        release_memory()
        if psutil.Process().memory_info().rss > most_bytes:
            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
            os._exit(0)


def _ending(flow_name: str, state: Any) -> str:
    what = "Surveillance run" if "surveillance" in flow_name else "Run"
    if state.is_failed():
        # Prefect writes "Flow run encountered an exception: KIND: message".
        return f"{what} FAILED: {str(state.message).split(': ', 2)[-1]}"
    return f"{what} finished" if state.is_completed() else _CUT_SHORT


def _end_now() -> None:
    """The store survives a stop at any moment."""
    progress(_CUT_SHORT)
    kill_children()
    os._exit(0)


if __name__ == "__main__":
    skip_unused_modules()
    end_with_input()
    print_progress()
    _run_deployments(sys.argv[1])
