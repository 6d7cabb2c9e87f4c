"""The kinds of record. A new kind is one module, and one line in KINDS."""

from lotwatch.schemas.records import (
    assay,
    burst,
    component,
    coupon,
    drop,
    firing,
    firing_summary,
    force_curve,
    function,
    life_test,
    lots,
    pressure_trace,
    stock,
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
        firing_summary.FIRING_SUMMARY,
        life_test.LIFE_TEST,
        stock.STOCK,
        component.COMPONENT,
    )
}
