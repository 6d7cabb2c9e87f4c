"""Cut the time that a command spends on importing what a run needs."""

import contextlib
import gc
import importlib
from collections.abc import Iterator

from lotwatch.analyses import MODEL_VERSIONS


@contextlib.contextmanager
def lasting_objects() -> Iterator[None]:
    """What is made inside stays until the process ends, so the collector need never look at it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def load_ahead() -> None:
    """Load now what a run would load on first use."""
    import pandas as pd
    import pandera.pandas as pa

    from lotwatch.reports.html import compile_templates

    for package in ("analyses", "reports.sections"):
        for name in MODEL_VERSIONS:
            importlib.import_module(f"lotwatch.{package}.{name}")
    for name in ("readers.records", "reports.drawing", "reports.history", "reports.stockpile"):
        importlib.import_module(f"lotwatch.{name}")
    compile_templates()
    # pandera loads its backends at the first validation.
    pa.DataFrameSchema().validate(pd.DataFrame())
