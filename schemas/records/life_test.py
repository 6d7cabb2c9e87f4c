"""Units held under a stress until they failed, or until the test stopped."""

from lotwatch.schemas.records.common import (
    ABSOLUTE_ZERO_C,
    SIMULATED,
    TEST_COLUMNS,
    TEST_KEY,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind

LIFE_TEST = Kind(
    name="life_test",
    row_is="units held under a stress",
    fields=(
        *TEST_COLUMNS,
        Column("pressure_mpa", "number", "MPa", nullable=True, shared=True, above=0),
        Column("temperature_c", "number", "°C", nullable=True, shared=True, above=ABSOLUTE_ZERO_C),
        Column("time_h", "number", "h", above=0),
        Column("failed", "outcome"),
        Column("count", "whole", nullable=True, at_least=1),
        SIMULATED,
    ),
    key=(*TEST_KEY, "pressure_mpa", "temperature_c"),
    repeats=True,
    measures=("time_h",),
    row_rules=(TESTED_AFTER_MANUFACTURE,),
)
