"""A lot's firing test, where only its statistics were kept."""

from lotwatch.schemas.records.common import SIMULATED, TEST_COLUMNS, TEST_KEY, TESTED_AFTER_MANUFACTURE
from lotwatch.schemas.records.firing import MAX_VELOCITY_M_S
from lotwatch.schemas.records.kind import Column, Kind, Rule

FIRING_SUMMARY = Kind(
    name="firing_summary",
    row_is="a firing test, as a count, a mean and an SD",
    fields=(
        *TEST_COLUMNS,
        Column("condition", "text", nullable=True, shared=True),
        Column("rounds", "whole", at_least=1),
        Column("mean_velocity_m_s", "number", "m/s", above=0),
        Column("sd_m_s", "number", "m/s", nullable=True, at_least=0),
        Column("failures", "whole", nullable=True, at_least=0),
        SIMULATED,
    ),
    key=(*TEST_KEY, "condition"),
    measures=("mean_velocity_m_s",),
    row_rules=(
        TESTED_AFTER_MANUFACTURE,
        Rule(
            "failures",
            "leaves no round to give the mean; the rounds include those that failed",
            lambda values: values["failures"] >= values["rounds"],
            uses=("rounds",),
        ),
        Rule(
            "mean_velocity_m_s",
            f"is above {MAX_VELOCITY_M_S:,} m/s; check the unit and the decimal mark",
            lambda values: values["mean_velocity_m_s"] > MAX_VELOCITY_M_S,
        ),
    ),
)
