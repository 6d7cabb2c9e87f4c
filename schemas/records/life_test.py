"""Units held under a stress until they failed, or until the test stopped."""

from lotwatch.schemas.records.common import (
    ABSOLUTE_ZERO_C,
    LOT_COLUMNS,
    SIMULATED,
    TEST_KEY,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind, Rule, given

LIFE_TEST = Kind(
    name="life_test",
    row_is="units held under a stress",
    fields=(
        *LOT_COLUMNS,
        Column("test_date", "date", nullable=True, shared=True),
        Column("pressure_mpa", "number", "MPa", nullable=True, shared=True, above=0),
        Column("temperature_c", "number", "°C", nullable=True, shared=True, above=ABSOLUTE_ZERO_C),
        Column("time_h", "number", "h", above=0),
        Column("failed", "outcome"),
        Column("count", "whole", nullable=True, at_least=1),
        SIMULATED,
    ),
    key=(*TEST_KEY, "pressure_mpa", "temperature_c"),
    repeats=True,
    inputs=(Column("censored", "flag"),),
    choices=((("failed",), ("censored",)),),
    measures=("time_h",),
    row_rules=(
        TESTED_AFTER_MANUFACTURE,
        Rule("failed", "is blank; say whether the unit failed, with 1 or 0", lambda v: ~given(v["failed"])),
    ),
)
