"""Use the wait for a server to load what a run would otherwise load on first use."""

import importlib

from lotwatch.analyses import MODEL_VERSIONS


def load_ahead() -> None:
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
