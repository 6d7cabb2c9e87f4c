"""What is held of a lot in one place on one day."""

from lotwatch.schemas.records.common import LOT_COLUMNS, SIMULATED
from lotwatch.schemas.records.kind import Column, Kind

STOCK = Kind(
    name="stock",
    row_is="what is held of a lot in one place on one day",
    fields=(
        *LOT_COLUMNS,
        Column("stock_date", "date", shared=True),
        Column("location", "text", nullable=True, shared=True),
        Column("quantity", "whole", at_least=0),
        SIMULATED,
    ),
    key=("item", "lot", "stock_date", "location"),
    measures=("stock_date",),
)
