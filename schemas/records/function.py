"""Go/no-go functioning: how many units were tried, and how many failed."""

from lotwatch.schemas.records.common import SIMULATED, TEST_COLUMNS, TEST_KEY, TESTED_AFTER_MANUFACTURE
from lotwatch.schemas.records.kind import Column, Kind, Rule

FUNCTION = Kind(
    name="function",
    row_is="a group of units functioned",
    fields=(
        *TEST_COLUMNS,
        Column("trials", "whole", at_least=1),
        Column("failures", "whole", at_least=0),
        Column("stimulus", "number", nullable=True),
        SIMULATED,
    ),
    key=(*TEST_KEY, "stimulus"),
    repeats=True,
    measures=("failures",),
    row_rules=(
        TESTED_AFTER_MANUFACTURE,
        Rule("failures", "is more than the trials", lambda v: v["failures"] > v["trials"], uses=("trials",)),
    ),
)
