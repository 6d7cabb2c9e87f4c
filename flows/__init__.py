"""Prefect flows: the stages of the pipeline, in order. Each stage is in `tasks`, under its name."""

# It turns off Prefect's telemetry, which must happen before any flow imports Prefect.
import lotwatch.tasks  # noqa: F401
