"""Which of a lot's tests were made on units of one age."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

KINDS = ("burst", "coupon")
# Tests this close together count as one campaign.
CAMPAIGN = pd.Timedelta(days=365)


def first_campaigns(table: pd.DataFrame) -> pd.DataFrame:
    """Later tests of a qualification lot are surveillance, and must not move the standard."""
    campaign = [name for name in ("lot", "specimen_type") if name in table]
    first = table.groupby(campaign)["test_date"].transform("min")
    return table[table["test_date"] - first <= CAMPAIGN].reset_index(drop=True)


def span_years(dates: NDArray[np.datetime64]) -> float:
    """Zero where the tests are one campaign."""
    span = pd.Timedelta(dates.max() - dates.min())
    return float(span / CAMPAIGN) if span > CAMPAIGN else 0.0
