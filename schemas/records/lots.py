"""A lot, and when it was made."""

from lotwatch.schemas.records.common import ABSOLUTE_ZERO_C, ITEM, LOT, SIMULATED
from lotwatch.schemas.records.kind import Column, Kind

LOTS = Kind(
    name="lots",
    row_is="a lot",
    fields=(
        ITEM,
        LOT,
        Column("manufactured", "date"),
        Column("manufacturer", "text", nullable=True, shared=True),
        Column("quantity", "whole", nullable=True, at_least=0),
        Column("storage_temperature_c", "number", "°C", nullable=True, shared=True, above=ABSOLUTE_ZERO_C),
        SIMULATED,
    ),
    key=("item", "lot"),
    measures=(),
    inputs=(Column("location", "text", nullable=True),),
)
