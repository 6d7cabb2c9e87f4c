"""What `serve` adds to a flow: a line that says how each run ended."""

from typing import Any

from prefect import Flow, State
from prefect.client.schemas import FlowRun

from lotwatch.progress import progress


def announcing_its_end(flow: Flow[..., Any]) -> Flow[..., Any]:
    hooks: list[Any] = [_say_end]
    return flow.with_options(on_completion=hooks, on_failure=hooks, on_crashed=hooks, on_cancellation=hooks)


def _say_end(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    what = "Surveillance run" if "surveillance" in flow.name else "Run"
    if state.is_completed():
        progress(f"{what} finished")
    elif state.is_failed():
        # Prefect writes "Flow run encountered an exception: KIND: message".
        progress(f"{what} FAILED: {str(state.message).split(': ', 2)[-1]}")
    else:
        progress(f"{what} was cut short. The next run takes up the work.")
