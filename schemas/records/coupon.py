"""A strand or laminate specimen, and its strength."""

from lotwatch.schemas.records.common import (
    FIBRE_VOLUME_FRACTION,
    PLAUSIBLE_FIBRE_VOLUME,
    SIMULATED,
    TEST_COLUMNS,
    TEST_KEY,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind

COUPON = Kind(
    name="coupon",
    row_is="a strand or laminate specimen",
    fields=(
        *TEST_COLUMNS,
        Column("specimen", "text"),
        Column("specimen_type", "text", shared=True),
        Column("strength_mpa", "number", "MPa", above=0),
        Column("thickness_mm", "number", "mm", nullable=True, above=0),
        Column("width_mm", "number", "mm", nullable=True, above=0),
        Column("length_mm", "number", "mm", nullable=True, above=0),
        Column("batch", "text", nullable=True, shared=True),
        FIBRE_VOLUME_FRACTION,
        SIMULATED,
    ),
    key=(*TEST_KEY, "specimen_type", "batch", "specimen"),
    measures=("strength_mpa",),
    row_rules=(TESTED_AFTER_MANUFACTURE, PLAUSIBLE_FIBRE_VOLUME),
)
