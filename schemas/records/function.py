"""Go/no-go functioning: how many units were tried, and how many failed."""

from collections.abc import Iterator

import numpy as np

from lotwatch.schemas.records.common import (
    COUNTS_AGREE,
    SIMULATED,
    TEST_COLUMNS,
    TEST_KEY,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind, Values, given


def _complete(values: Values) -> Iterator[str]:
    trials, successes, failures = values["trials"], values["successes"], values["failures"]
    single = given(values["outcome"]) & ~given(trials) & ~given(successes) & ~given(failures)
    np.copyto(trials, 1, where=single)
    np.copyto(successes, values["outcome"], where=single)
    np.copyto(trials, successes + failures, where=~given(trials))
    np.copyto(failures, trials - successes, where=~given(failures) & ~(successes > trials))
    yield from ()


FUNCTION = Kind(
    name="function",
    row_is="a group of units functioned",
    fields=(
        *TEST_COLUMNS,
        Column("trials", "whole", at_least=1),
        Column("failures", "whole", at_least=0),
        Column("stimulus", "number", nullable=True),
        SIMULATED,
    ),
    key=(*TEST_KEY, "stimulus"),
    repeats=True,
    measures=("failures",),
    inputs=(
        Column("successes", "whole", nullable=True, at_least=0),
        Column("outcome", "outcome", nullable=True),
        Column("serial", "text", nullable=True),
    ),
    choices=((("trials", "failures"), ("trials", "successes"), ("successes", "failures"), ("outcome",)),),
    complete=_complete,
    row_rules=(
        *COUNTS_AGREE,
        TESTED_AFTER_MANUFACTURE,
    ),
)
