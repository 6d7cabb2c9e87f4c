"""Analyses: an item's records and settings in, plain results out. No I/O, no clock."""

import importlib
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from lotwatch.analyses.contract import Analysis

# Each model has a package of its name in each layer. This is the order of a report's sections.
# Raise a version when the same inputs would give another result: that is what makes stored results stale.
MODEL_VERSIONS = {
    "grade": 2,
    "storage_life": 2,
    "oneshot": 2,
    "aging": 2,
    "sensitivity": 2,
    "strength": 2,
    "margin": 2,
}


def analysis_named(name: str) -> "Analysis":
    return cast("Analysis", importlib.import_module(f"lotwatch.analyses.{name}.analysis"))
