"""A vessel taken to burst, or to a pressure that it held."""

from lotwatch.schemas.records.common import (
    FIBRE_VOLUME_FRACTION,
    PLAUSIBLE_FIBRE_VOLUME,
    SIMULATED,
    TEST_COLUMNS,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind

BURST = Kind(
    name="burst",
    row_is="a vessel",
    fields=(
        *TEST_COLUMNS,
        Column("serial", "text"),
        Column("burst_pressure_mpa", "number", "MPa", above=0),
        Column("censored", "flag"),
        Column("failure_location", "text", nullable=True),
        FIBRE_VOLUME_FRACTION,
        SIMULATED,
    ),
    key=("item", "lot", "serial"),
    measures=("burst_pressure_mpa",),
    row_rules=(TESTED_AFTER_MANUFACTURE, PLAUSIBLE_FIBRE_VOLUME),
)
