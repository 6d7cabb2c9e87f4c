"""A characteristic measured on a sample, after natural or accelerated ageing."""

from lotwatch.schemas.records.common import (
    ABSOLUTE_ZERO_C,
    SIMULATED,
    TEST_COLUMNS,
    TEST_KEY,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind, Rule, given

ASSAY = Kind(
    name="assay",
    row_is="a measured characteristic",
    fields=(
        *TEST_COLUMNS,
        Column("sample", "text"),
        Column("characteristic", "text", shared=True),
        Column("value", "number"),
        Column("qualifier", "text", nullable=True),
        Column("unit", "text", nullable=True, shared=True),
        Column("aging_temperature_c", "number", "°C", nullable=True, shared=True, above=ABSOLUTE_ZERO_C),
        Column("aging_days", "number", "days", nullable=True, shared=True, at_least=0),
        SIMULATED,
    ),
    key=(*TEST_KEY, "characteristic", "aging_temperature_c", "aging_days", "sample"),
    measures=("value",),
    row_rules=(
        TESTED_AFTER_MANUFACTURE,
        Rule(
            "qualifier",
            "must be < or >, with the detection limit as the value",
            lambda v: given(v["qualifier"]) & (v["qualifier"] != "<") & (v["qualifier"] != ">"),
        ),
        Rule(
            "aging_days",
            "is blank, but an ageing temperature needs its time; leave both blank for natural ageing",
            lambda values: given(values["aging_temperature_c"]) & ~given(values["aging_days"]),
        ),
        Rule(
            "aging_temperature_c",
            "is blank, but an ageing time needs its temperature; leave both blank for natural ageing",
            lambda values: (values["aging_days"] > 0) & ~given(values["aging_temperature_c"]),
        ),
    ),
)
