"""The kinds of record. A new kind is one module, and one line in KINDS."""

from lotwatch.schemas.records import (
    assay,
    burst,
    coupon,
    drop,
    firing,
    force_curve,
    function,
    lots,
    pressure_trace,
)
from lotwatch.schemas.records.as_json import records_as_json
from lotwatch.schemas.records.kind import Column, Kind

__all__ = ["KINDS", "Column", "Kind", "records_as_json"]

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        lots.LOTS,
        firing.FIRING,
        drop.DROP,
        burst.BURST,
        coupon.COUPON,
        assay.ASSAY,
        function.FUNCTION,
        force_curve.FORCE_CURVE,
        pressure_trace.PRESSURE_TRACE,
    )
}
