"""Change a job's inputs in their last digits, to see how far rounding alone can move its result."""

import dataclasses
from typing import Any

from pydantic import BaseModel

from lotwatch.pipeline.assess.item_state import KeyedJob

# Relative, in both directions, and far below what any instrument resolves.
NUDGES = (1e-12, -1e-12, 1e-13, -1e-13, 1e-14, -1e-14)


def nudged(keyed: KeyedJob, nudge: float) -> KeyedJob:
    """One factor for all, so that equal values stay equal. A job with no records has its constants nudged."""
    if not nudge:
        return keyed
    job, factor = keyed.job, 1 + nudge
    tables = {
        name: frame.assign(**{str(column): frame[column] * factor for column in frame.select_dtypes("float")})
        for name, frame in job.tables.items()
    }
    options = job.options if tables else _scaled(job.options, factor)
    return dataclasses.replace(keyed, job=dataclasses.replace(job, tables=tables, options=options))


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, BaseModel):
        return value.model_copy(update=_scaled(dict(value), factor))
    if isinstance(value, dict):
        return {name: _scaled(member, factor) for name, member in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_scaled(member, factor) for member in value)
    return value * factor if isinstance(value, float) else value
