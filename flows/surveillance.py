"""The periodic run. Lots come due even when no data arrive."""

from prefect import flow

from lotwatch.flows.run import run_workspace
from lotwatch.tasks.notices import run_name
from lotwatch.tasks.steps import RunOutcome
from lotwatch.tasks.verification import SURVEILLANCE_FLOW, verify_store


@flow(name=SURVEILLANCE_FLOW, flow_run_name=lambda: run_name("surveillance"), persist_result=False)
def surveil_workspace(workspace: str) -> RunOutcome:
    """Verify the store, bring the reports up to date, and issue the day's stockpile summary."""
    return run_workspace.fn(workspace, verify_store(workspace))
