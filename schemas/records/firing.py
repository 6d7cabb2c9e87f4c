"""A round fired, and its muzzle velocity."""

from collections.abc import Iterator

import numpy as np

from lotwatch.schemas.records.common import SIMULATED, TEST_COLUMNS, TEST_KEY, TESTED_AFTER_MANUFACTURE
from lotwatch.schemas.records.kind import Column, Kind, Rule, Values, given

# No gun that burns solid propellant comes near this.
MAX_VELOCITY_M_S = 3000


def _complete(values: Values) -> Iterator[str]:
    velocity, outcome = values["velocity_m_s"], values["outcome"]
    failed = outcome == 0
    velocity[failed & (velocity == 0)] = np.nan
    if (failed & ~given(velocity)).any():
        yield "A misfire counts as a function failure, with no velocity."
    if (failed & given(velocity)).any():
        yield "A failed round that has a velocity keeps it, and counts as a function failure."
    unstated = ~given(outcome)
    if unstated.any() and not unstated.all():
        yield "A round with a velocity and no outcome counts as fired."
    outcome[unstated] = 1
    condition, conditioning = values["condition"], values["conditioning"]
    alone, both = ~given(condition), given(condition) & given(conditioning)
    condition[both] = condition[both] + ", " + conditioning[both]
    condition[alone] = conditioning[alone]
    if both.any():
        yield f'The conditioning temperature is part of the condition, as in "{condition[both][0]}".'


FIRING = Kind(
    name="firing",
    row_is="a round fired",
    fields=(
        *TEST_COLUMNS,
        Column("round", "whole", at_least=0),
        Column("condition", "text", nullable=True, shared=True),
        Column("velocity_m_s", "number", "m/s", nullable=True),
        Column("outcome", "outcome"),
        SIMULATED,
    ),
    inputs=(Column("conditioning", "text", nullable=True, shared=True),),
    key=(*TEST_KEY, "condition", "round"),
    measures=("velocity_m_s",),
    choices=((("velocity_m_s",), ("velocity_m_s", "outcome")),),
    complete=_complete,
    row_rules=(
        TESTED_AFTER_MANUFACTURE,
        Rule(
            "velocity_m_s",
            "has no velocity; write misfire if the round failed, or remove the row if the reading was lost",
            lambda values: ~given(values["velocity_m_s"]) & (values["outcome"] == 1),
            uses=("outcome",),
        ),
        Rule(
            "velocity_m_s",
            "must be above zero; write misfire if the round failed",
            lambda values: values["velocity_m_s"] <= 0,
        ),
        Rule(
            "velocity_m_s",
            f"is above {MAX_VELOCITY_M_S:,} m/s; check the unit and the decimal mark",
            lambda values: values["velocity_m_s"] > MAX_VELOCITY_M_S,
        ),
    ),
)
