"""A point of a static force–displacement curve."""

from lotwatch.schemas.records.common import SIMULATED, TEST_COLUMNS, TEST_KEY, TESTED_AFTER_MANUFACTURE
from lotwatch.schemas.records.kind import Column, Kind

FORCE_CURVE = Kind(
    name="force_curve",
    row_is="a point of a force–displacement curve",
    fields=(
        *TEST_COLUMNS,
        Column("specimen", "text", shared=True),
        Column("displacement_mm", "number", "mm"),
        Column("force_n", "number", "N"),
        SIMULATED,
    ),
    key=(*TEST_KEY, "specimen"),
    repeats=True,
    measures=("displacement_mm", "force_n"),
    row_rules=(TESTED_AFTER_MANUFACTURE,),
)
