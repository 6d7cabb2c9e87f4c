"""Analyses: an item's records and settings in, plain results out. No I/O, no clock."""

import importlib
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from lotwatch.analyses.contract import Analysis

# Each name is a module here and in lotwatch.reports.sections, in the order of a report's sections.
# Raise a version when the same inputs would give another result: that is what makes stored results stale.
MODEL_VERSIONS = {
    "grade": 1,
    "storage_life": 1,
    "oneshot": 1,
    "aging": 1,
    "sensitivity": 1,
    "strength": 1,
    "margin": 1,
}


def analysis_named(name: str) -> "Analysis":
    return cast("Analysis", importlib.import_module(f"lotwatch.analyses.{name}"))
