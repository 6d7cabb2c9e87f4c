"""The flow runs that Prefect's server holds for a runner's deployments."""

import asyncio
import datetime
import threading
import time
from collections.abc import Callable, Collection, Iterator
from uuid import UUID

from prefect import State, get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.responses import OrchestrationResult, SetStateStatus
from prefect.events.clients import get_events_subscriber
from prefect.events.filters import EventFilter, EventNameFilter
from prefect.states import Cancelled, Crashed, Pending

# Prefect announces no run that a schedule makes, and calls a deployment unready after a minute of silence.
_ASK_EVERY_S = 20
_SCHEDULED, _CANCELLING = "prefect.flow-run.Scheduled", "prefect.flow-run.Cancelling"


class RunQueue:
    """`on_cancel` is called from another thread, when the run in hand has been cancelled in the UI."""

    def __init__(self, deployments: Collection[UUID], on_cancel: Callable[[], None]) -> None:
        self._deployments, self._on_cancel = [str(one) for one in deployments], on_cancel
        self._client = get_client(sync_client=True).__enter__()
        self._news = threading.Event()
        self._in_hand: UUID | None = None

    def close_abandoned(self) -> list[FlowRun]:
        """Those that an earlier runner had in hand when it ended."""
        left = FlowRunFilter.model_validate(
            {
                "deployment_id": {"any_": self._deployments},
                "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
            }
        )
        runs = self._client.read_flow_runs(flow_run_filter=left)
        for run in runs:
            ended = Cancelled if run.state and run.state.is_cancelling() else Crashed
            state: State[None] = ended(message="Its process ended. The next run takes up the work.")
            self._client.set_flow_run_state(run.id, state, force=True)
        return runs

    def __iter__(self) -> Iterator[FlowRun]:
        """Each run as it falls due, claimed for this process. Never ends."""
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            self._news.clear()
            run, wait_s = self._next()
            if run is None or wait_s > 0:
                self._news.wait(wait_s)
                continue
            answer: OrchestrationResult[None] = self._client.set_flow_run_state(run.id, Pending())
            if answer.status == SetStateStatus.ACCEPT and answer.state:
                run.state, self._in_hand = answer.state, run.id
                yield run
                self._in_hand = None
            else:
                self._news.wait(1)

    def _next(self) -> tuple[FlowRun | None, float]:
        soon = datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=_ASK_EVERY_S)
        asked = {"deployment_ids": self._deployments, "scheduled_before": soon.isoformat(), "limit": 1}
        for found in self._client.request("POST", "/deployments/get_scheduled_flow_runs", json=asked).json():
            run = FlowRun.model_validate(found)
            start = run.next_scheduled_start_time
            return run, start.timestamp() - time.time() if start else 0
        return None, _ASK_EVERY_S

    def _listen(self) -> None:
        while True:
            try:
                asyncio.run(self._follow_events())
            except Exception:
                # However the stream broke, runs are still found by asking.
                self._news.set()
            time.sleep(_ASK_EVERY_S)

    async def _follow_events(self) -> None:
        wanted = EventFilter(event=EventNameFilter(name=[_SCHEDULED, _CANCELLING]))
        async with get_events_subscriber(filter=wanted) as events:
            async for event in events:
                self._news.set()
                run = self._in_hand
                if run and (event.event, event.resource.id) == (_CANCELLING, f"prefect.flow-run.{run}"):
                    self._client.set_flow_run_state(run, Cancelled(), force=True)
                    self._on_cancel()
