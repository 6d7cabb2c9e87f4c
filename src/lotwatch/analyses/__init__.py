"""Analyses: an item's records and settings in, typed results with their findings out. No I/O, no clock."""

import importlib
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from lotwatch.analyses.contract import Analysis


def analysis_named(name: str) -> "Analysis":
    return cast("Analysis", importlib.import_module(f"lotwatch.analyses.{name}.analysis"))
