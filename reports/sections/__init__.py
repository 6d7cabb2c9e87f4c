"""One module for each analysis: its result in, a Section out.

`lot_section(result)` takes a lot's result, or the lot's part of a whole-item result.
`item_section(result)` takes a whole-item result, and is needed only where the analysis gives one.
Results arrive as they were stored: plain JSON data.
"""

import importlib
from collections.abc import Callable
from typing import Literal

from lotwatch.plain import Json
from lotwatch.reports.document import Section


def section_of(model: str, scope: Literal["lot", "item"], result: Json) -> Section:
    module = importlib.import_module(f"lotwatch.reports.sections.{model}.section")
    build: Callable[[Json], Section] = getattr(module, f"{scope}_section")
    return build(result)
