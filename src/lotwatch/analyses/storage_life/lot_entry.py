"""What one characteristic's fit says of one lot, as it is stored."""

from typing import cast

import numpy as np

from lotwatch.ages import date_at_age
from lotwatch.analyses.drift.outlooks import RETEST_SHARE
from lotwatch.analyses.drift.parts import BAND, chart_ages, rounded, store_of
from lotwatch.analyses.drift.scope import scope_of
from lotwatch.analyses.storage_life.item_entry import FAR_REACH
from lotwatch.models.drift import LotDrift
from lotwatch.models.drift.inputs import Floats
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.results.storage_life.lot import LotLife, LotWithoutLife, StateCurve

# A median life is flagged beyond this multiple of the oldest age tested.
_MEDIAN_REACH = 2.0


def lot_life(
    known: LotWithoutLife, lot: LotDrift, failure_ages: Floats, outlook: Outlook, made: str | None
) -> LotLife:
    lower, median, retest = (
        outlook["life_lower_years"],
        outlook["life_median_years"],
        outlook["retest_age_years"],
    )
    reach, is_tested = max(lot.reach_years, lot.last_age), bool(known["results"])
    entry = cast(
        LotLife,
        {
            **known,
            "life_lower": lower,
            "life_median": median,
            "retest_age": retest,
            "life_lower_date": date_at_age(made, lower),
            "life_median_date": date_at_age(made, median),
            "retest_date": date_at_age(made, retest),
            "retest_risk": round(RETEST_SHARE * (1 - known["confidence"]), 12),
            "past_limit_at_last_test": round(float(np.mean(failure_ages <= lot.last_age)), 3)
            if is_tested
            else None,
            "extrapolated": lower is not None
            and (lower > FAR_REACH * reach or (median or np.inf) > _MEDIAN_REACH * reach),
            "far_reach": [FAR_REACH, _MEDIAN_REACH],
            "state": _state(
                lot, chart_ages(lot, failure_ages if lower is not None else None), known["limit"]
            ),
            "scope": scope_of(lot),
        },
    )
    if outlook["status"] == "ok":
        entry["status"] = "ok"
        entry.pop("reason", None)
    elif known["status"] == "ok":
        entry["status"], entry["reason"] = outlook["status"], outlook["basis"]
    if lot.own is not None:
        entry["ages_fast"], entry["pace_chance"] = lot.fast, rounded([lot.chance], 2)[0]
    if store := store_of(lot):
        entry["store"] = store
    return entry


def _state(lot: LotDrift, ages: Floats, limit: float) -> StateCurve:
    assert lot.posterior is not None
    draws = np.sort(lot.levels(ages).T, axis=1)
    low, middle, high = draws[:, (np.array(BAND) * draws.shape[1]).astype(int)].T
    # A few draws run away, and would otherwise set the moments by themselves.
    reach = np.maximum(2 * np.minimum(middle - low, high - middle), np.abs(middle - limit)) + 0.5 * (
        high - low
    )
    gap = np.clip(draws - middle[:, None], -reach[:, None], reach[:, None])
    shift = gap.mean(axis=1)
    gap -= shift[:, None]
    sd = np.maximum(np.sqrt((gap * gap).mean(axis=1)), 1e-9 * abs(lot.posterior.model.unit))
    decimals = 3 - int(np.floor(np.log10(abs(lot.posterior.model.unit))))
    return {
        "age": ages.tolist(),
        "mean": (middle + shift).round(decimals).tolist(),
        "sd": rounded(sd, 3),
        "skewness": ((gap * gap * gap).mean(axis=1) / sd**3).round(2).tolist(),
        "low": low.round(decimals).tolist(),
        "high": high.round(decimals).tolist(),
        "test_day_sd": rounded([lot.posterior.test_sd], 3)[0],
    }
