import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# The cases with known answers, and the scipy version of the pin puller, are shared with the benchmarks.
sys.path.append(str(ROOT / "benchmarks"))


@pytest.fixture(scope="session")
def example_text():
    return (ROOT / "data" / "pin_puller.toml").read_text(encoding="utf-8")
