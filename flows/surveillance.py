"""The periodic run. Lots come due even when no data arrive."""

from prefect import flow

from lotwatch.flows.run import run_workspace
from lotwatch.pipeline.outcome import RunOutcome
from lotwatch.pipeline.prefect_names import SURVEILLANCE_FLOW
from lotwatch.tasks.run_context import run_name
from lotwatch.tasks.verify import verify


@flow(name=SURVEILLANCE_FLOW, flow_run_name=lambda: run_name("surveillance"), persist_result=False)
def surveil_workspace(workspace: str) -> RunOutcome:
    """Verify the store, bring the reports up to date, and issue the day's stockpile summary."""
    today = verify(workspace)
    return run_workspace.fn(workspace, today)
