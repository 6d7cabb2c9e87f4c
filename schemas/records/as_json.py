"""Records as plain JSON data."""

from typing import Any

import numpy as np
import pandas as pd


def records_as_json(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """One object a row, with ISO dates, and None for whatever is missing."""
    names = [str(name) for name in frame.columns]
    columns = [_plain_column(series) for _, series in frame.items()]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _plain_column(series: pd.Series) -> list[Any]:
    if pd.api.types.is_datetime64_dtype(series):
        values = np.datetime_as_string(series.to_numpy(), unit="D").astype(object)
    else:
        values = series.to_numpy(dtype=object, copy=True)
    values[series.isna().to_numpy()] = None
    return list(values)
