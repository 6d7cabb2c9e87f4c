"""A go/no-go shot at a known stimulus, or the count of such shots at one level."""

from collections.abc import Iterator

import numpy as np

from lotwatch.schemas.records.common import (
    COUNTS_AGREE,
    SIMULATED,
    TEST_COLUMNS,
    TEST_KEY,
    TESTED_AFTER_MANUFACTURE,
)
from lotwatch.schemas.records.kind import Column, Kind, Mask, Rule, Values, given

_COUNTS = ("trials", "successes", "failures")


def _complete(values: Values) -> Iterator[str]:
    trials, successes, failures = (values[name] for name in _COUNTS)
    single = given(values["outcome"])
    np.copyto(trials, 1, where=single & ~given(trials))
    np.copyto(successes, values["outcome"], where=single & ~given(successes))
    np.copyto(trials, successes + failures, where=~given(trials))
    np.copyto(successes, trials - failures, where=~given(successes) & ~(failures > trials))
    yield from ()


def _no_stimulus(values: Values) -> Mask:
    return ~(given(values["height_cm"]) | given(values["energy_j"]) | given(values["stimulus"]))


def _no_result(values: Values) -> Mask:
    return ~(given(values["trials"]) & given(values["successes"]))


def _outcome_against_counts(values: Values) -> Mask:
    agree = (values["trials"] == 1) & (values["successes"] == values["outcome"])
    return np.asarray(given(values["outcome"]) & ~agree)


DROP = Kind(
    name="drop",
    row_is="a shot, or a level",
    fields=(
        *TEST_COLUMNS,
        Column("shot", "whole", nullable=True, at_least=0),
        Column("height_cm", "number", "cm", nullable=True, at_least=0),
        Column("drop_mass_kg", "number", "kg", nullable=True, shared=True, above=0),
        Column("energy_j", "number", "J", nullable=True, at_least=0),
        Column("stimulus", "number", nullable=True),
        Column("trials", "whole", at_least=1),
        Column("successes", "whole", at_least=0),
        Column("outcome", "outcome", nullable=True),
        SIMULATED,
    ),
    inputs=(Column("failures", "whole", nullable=True, at_least=0),),
    key=(*TEST_KEY, "shot"),
    repeats=True,
    measures=("height_cm", "energy_j", "stimulus", "successes"),
    choices=(
        (("height_cm", "drop_mass_kg"), ("energy_j",), ("stimulus",)),
        (("outcome",), ("trials", "successes"), ("successes", "failures"), ("trials", "failures")),
    ),
    complete=_complete,
    row_rules=(
        TESTED_AFTER_MANUFACTURE,
        Rule("height_cm", "has no height, energy or stimulus", _no_stimulus, uses=("energy_j", "stimulus")),
        Rule(
            "drop_mass_kg",
            "is blank, but a height needs its drop mass",
            lambda v: given(v["height_cm"]) & ~(given(v["drop_mass_kg"]) | given(v["energy_j"])),
        ),
        *COUNTS_AGREE,
        Rule("outcome", "has no outcome: a blank is never read as go or no-go", _no_result, uses=_COUNTS),
        Rule("outcome", "disagrees with the trials and successes", _outcome_against_counts, uses=_COUNTS),
    ),
)
