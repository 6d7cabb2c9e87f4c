import sys
from pathlib import Path

# The cases with known answers, and the scipy version of the pin puller, are shared with the benchmarks.
sys.path.append(str(Path(__file__).resolve().parents[3] / "benchmarks"))
