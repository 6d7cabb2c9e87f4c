"""The public reference data, which live beside the project and are never copied into it."""

import json
from pathlib import Path

import pandas as pd
import pytest

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


def reference_path(name):
    """`name` is like "quantal/bliss_beetles". Skips the test where the data are absent."""
    path = REFERENCE / f"{name}.csv"
    if not path.exists():
        pytest.skip("the public reference data are not in ../shared/reference")
    return path


def reference_set(name):
    """The table and its reference values."""
    path = reference_path(name)
    return pd.read_csv(path), json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
