"""The settings that keep Prefect from calling out. It reads them when it is imported."""

import os

# These machines hold sensitive data, so nothing may call out or listen beyond this machine.
PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_API_HOST": "127.0.0.1",
    "PREFECT_WORKER_WEBSERVER_HOST": "127.0.0.1",
}


def keep_private() -> None:
    """For a process that others started, such as a Dask worker. What its owner has set stands."""
    for name, value in PRIVATE.items():
        os.environ.setdefault(name, value)
