"""How rough a test of one unit is beside the forecast: its error, as a multiple of the forecast's SD.

The figures are those of large samples, taken at the lot's life bound. They set only a test's size and worth.
"""

import math
from typing import cast

import numpy as np

from lotwatch.schemas.results.centre_and_spread import AgeingItem, AgeingLot
from lotwatch.schemas.results.common import Outlook, Result
from lotwatch.schemas.results.drift import DriftBand
from lotwatch.schemas.results.oneshot import LotPart
from lotwatch.schemas.results.strength.ageing import LotAgeing

# For a forecast that no test of the lot sharpens, such as one from life tests.
NOT_TESTABLE = 1e3
# Assumed, where rounds count only as good or bad and no more is known.
COUNTED_ROUNDS = 5.0

_SDS_IN_BAND = 2 * 1.645
# The error of a centre, in spreads: from one go/no-go shot near it, and from one Weibull strength.
_SHOT_ERROR, _STRENGTH_ERROR = 1.6, 1.05
# Assumed: the share of duds grows as this power of age.
_WEAR_POWER = 2.5


def unit_scatter(model: str, of_item: Result, of_lot: Result, outlook: Outlook) -> float:
    lower_years, median_years = outlook["life_lower_years"] or 0.0, outlook["life_median_years"]
    if model == "oneshot":
        required = cast(LotPart, of_lot)["required_reliability"]
        if not (required and lower_years and median_years and median_years > lower_years):
            return COUNTED_ROUNDS
        log_duds_sd = _WEAR_POWER * math.log(median_years / lower_years) / 1.645
        return math.sqrt(required / (1 - required)) / log_duds_sd
    if model in ("sensitivity", "margin") and (band := cast(AgeingLot, of_lot).get("band")):
        spreads = [one for one in cast(AgeingItem, of_item)["spread"]["results"]["level"] if one]
        error = _SHOT_ERROR if model == "sensitivity" else 1.0
        return error * float(np.median(spreads)) / _sd(band, lower_years) if spreads else COUNTED_ROUNDS
    for trend in cast(LotAgeing, of_lot)["trends"] if model == "strength" else ():
        band, shape, scale_mpa = trend["drift"].get("band"), trend["shape"], trend["least_scale_mpa"]
        if trend["quantity"] == outlook["characteristic"] and band and shape and scale_mpa:
            return _STRENGTH_ERROR * scale_mpa / shape / _sd(band, lower_years)
    return NOT_TESTABLE


def _sd(band: DriftBand, age_years: float) -> float:
    widths = np.subtract(band["high"], band["low"])
    return max(float(np.interp(age_years, band["age"], widths)) / _SDS_IN_BAND, 1e-12)
