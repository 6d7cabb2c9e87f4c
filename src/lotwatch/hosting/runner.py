"""Register a workspace's deployments and run them, one at a time, until standard input closes.

Prints "ready" once they are registered, and then the runs' progress lines.
"""

import asyncio
import sys

from lotwatch.workers.children import end_with_input, end_with_parent, print_progress


async def _run_deployments(workspace: str) -> None:
    from prefect.events import DeploymentEventTrigger
    from prefect.runner import Runner

    from lotwatch.flows.run import run_workspace
    from lotwatch.flows.surveillance import surveil_workspace
    from lotwatch.hosting.run_endings import announcing_its_end
    from lotwatch.pipeline.prefect_names import (
        NEW_DATA_DEPLOYMENT,
        NEW_DATA_EVENT,
        NEW_DATA_TRIGGER,
        SURVEILLANCE_DEPLOYMENT,
    )

    runner = Runner("lotwatch", query_seconds=2, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
    parameters = {"workspace": workspace}
    trigger = DeploymentEventTrigger(name=NEW_DATA_TRIGGER, expect={NEW_DATA_EVENT})
    await runner.aadd_flow(
        announcing_its_end(run_workspace), NEW_DATA_DEPLOYMENT, parameters=parameters, triggers=[trigger]
    )
    # Its schedule comes from `serve`, which follows the settings.
    await runner.aadd_flow(
        announcing_its_end(surveil_workspace), SURVEILLANCE_DEPLOYMENT, parameters=parameters
    )
    print("ready", flush=True)
    await runner.start()


if __name__ == "__main__":
    end_with_input()
    print_progress()
    asyncio.run(_run_deployments(sys.argv[1]))
elif __name__ == "__mp_main__":
    # The name under which each run's process imports this module, before it does anything else.
    end_with_parent()
    print_progress()
