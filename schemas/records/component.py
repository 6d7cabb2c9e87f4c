"""A lot that another is built from."""

from lotwatch.schemas.records.common import LOT_COLUMNS, SIMULATED
from lotwatch.schemas.records.kind import Column, Kind

COMPONENT = Kind(
    name="component",
    row_is="a lot that another is built from",
    fields=(*LOT_COLUMNS, Column("component_item", "text"), Column("component_lot", "text"), SIMULATED),
    key=("item", "lot", "component_item", "component_lot"),
    measures=("component_lot",),
)
