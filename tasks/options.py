"""The options that tasks share."""

from typing import Any

from prefect.cache_policies import NO_CACHE


def _is_passing_fault(_task: Any, _run: Any, state: Any) -> bool:
    """A share that dropped out, or a file that was busy. Bad data raise nothing: they are refused."""
    return isinstance(state.data, OSError)


# The store decides what is stale, so Prefect neither caches nor keeps any result.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
RETRIED: dict[str, Any] = {
    "retries": 2,
    "retry_delay_seconds": [1, 5],
    "retry_condition_fn": _is_passing_fault,
}
