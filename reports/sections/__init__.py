"""One package for each analysis: its result in, a Section out.

`lot_section(result)` takes a lot's result, or the lot's part of a whole-item result.
`item_section(result)` takes a whole-item result, and is needed only where the analysis gives one.
Both are in its module `section`. They lay out what was judged, and decide nothing.
"""

import importlib
from collections.abc import Callable
from typing import Literal

from lotwatch.reports.document import Section
from lotwatch.schemas.results.common import Result


def section_of(model: str, scope: Literal["lot", "item"], result: Result) -> Section:
    module = importlib.import_module(f"lotwatch.reports.sections.{model}.section")
    build: Callable[[Result], Section] = getattr(module, f"{scope}_section")
    return build(result)
