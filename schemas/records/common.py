"""Columns and rules that several kinds share."""

from lotwatch.schemas.records.kind import Column, Rule

ABSOLUTE_ZERO_C = -273.15

ITEM = Column("item", "text", shared=True)
LOT = Column("lot", "text", shared=True)
SIMULATED = Column("simulated", "flag", shared=True)
FIBRE_VOLUME_FRACTION = Column("fibre_volume_fraction", "number", "fraction", nullable=True)

LOT_COLUMNS = (ITEM, LOT, Column("manufactured", "date", nullable=True, shared=True))
TEST_COLUMNS = (*LOT_COLUMNS, Column("test_date", "date", shared=True))
TEST_KEY = ("item", "lot", "test_date")

TESTED_AFTER_MANUFACTURE = Rule(
    "test_date",
    "is before the lot's date of manufacture",
    lambda values: values["test_date"] < values["manufactured"],
    uses=("manufactured",),
)
PLAUSIBLE_FIBRE_VOLUME = Rule(
    "fibre_volume_fraction",
    "must be a fraction from 0.01 to 1; for percentages, put (%) in the header",
    lambda values: (values["fibre_volume_fraction"] < 0.01) | (values["fibre_volume_fraction"] > 1),
)
COUNTS_AGREE = (
    Rule("successes", "is more than the trials", lambda v: v["successes"] > v["trials"], uses=("trials",)),
    Rule("failures", "is more than the trials", lambda v: v["failures"] > v["trials"], uses=("trials",)),
    Rule(
        "trials",
        "is not the sum of the successes and the failures",
        lambda v: abs(v["successes"] + v["failures"] - v["trials"]) > 0,
        uses=("successes", "failures"),
    ),
)
