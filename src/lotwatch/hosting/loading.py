"""What Lotwatch's own processes load early, and what they never load."""

import importlib
import sys

from lotwatch.methods import MODEL_VERSIONS

# Their libraries load them where they can, and do without them otherwise.
_UNUSED = ("httpx._main", "h2", "pyarrow._s3fs", "uvicorn.supervisors.watchfilesreload")


def skip_unused_modules() -> None:
    """httpx's command line, HTTP/2, Arrow's cloud storage and uvicorn's reloading: up to 9 MB a process."""
    for name in _UNUSED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def load_ahead() -> None:
    """Use the wait for a server to load what a run would otherwise load on first use."""
    import pandas as pd
    import pandera.pandas as pa

    from lotwatch.readers.layout.kinds import kinds_for
    from lotwatch.reports.render.html import compile_templates
    from lotwatch.schemas.settings.reading import ReadingSettings
    from lotwatch.software import software_versions

    for name in MODEL_VERSIONS:
        importlib.import_module(f"lotwatch.analyses.{name}.analysis")
    for name in (
        "readers.records",
        "reports.render.drawing",
        "reports.pages.history",
        "reports.pages.stockpile",
    ):
        importlib.import_module(f"lotwatch.{name}")
    for name in ("flow_engine", "task_engine"):
        importlib.import_module(f"prefect.{name}")
    compile_templates()
    kinds_for(ReadingSettings())
    software_versions()
    # pandera loads its backends at the first validation.
    pa.DataFrameSchema().validate(pd.DataFrame())
