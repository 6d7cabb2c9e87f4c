"""A point of a pressure–time trace."""

from lotwatch.schemas.records.common import SIMULATED, TEST_COLUMNS, TEST_KEY, TESTED_AFTER_MANUFACTURE
from lotwatch.schemas.records.kind import Column, Kind

PRESSURE_TRACE = Kind(
    name="pressure_trace",
    row_is="a point of a pressure trace",
    fields=(
        *TEST_COLUMNS,
        Column("specimen", "text", shared=True),
        Column("time_ms", "number", "ms"),
        Column("pressure_mpa", "number", "MPa"),
        Column("charge_mass_mg", "number", "mg", nullable=True, shared=True, above=0),
        SIMULATED,
    ),
    key=(*TEST_KEY, "specimen"),
    repeats=True,
    measures=("pressure_mpa",),
    rising="time_ms",
    row_rules=(TESTED_AFTER_MANUFACTURE,),
)
