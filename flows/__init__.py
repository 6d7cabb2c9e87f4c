"""Prefect flows: order and fan-out only."""

# It turns off Prefect's telemetry, which must happen before any flow imports Prefect.
import lotwatch.tasks  # noqa: F401
