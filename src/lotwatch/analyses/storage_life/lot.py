"""What one characteristic says of one lot."""

import numpy as np

from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.storage_life.fit import BAND, FAR_REACH, rounded
from lotwatch.models.storage_life import LotForecast
from lotwatch.models.storage_life.readings import Floats
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.results.storage_life.lot import LifeAges, StateCurve

# A lot is due for a retest when it has run this share of the risk that its life bound allows.
_RETEST_SHARE = 0.2
# A median life is flagged beyond this multiple of the oldest age tested.
_MEDIAN_REACH = 2.0


def lot_life(forecast: LotForecast, confidence: float) -> tuple[LifeAges, Floats]:
    """Ages from manufacture, and four that span the rise of the chance of being past the limit.

    Without a trend, nothing is claimed beyond the oldest age tested.
    """
    risk, oldest, own = 1 - confidence, forecast.fit.levels.oldest, forecast.own
    trend = forecast.fit.status == "ok"
    early, retest, lower, median, late = forecast.ages_at([risk / 25, _RETEST_SHARE * risk, risk, 0.5, 0.99])
    reach = FAR_REACH * oldest if trend else oldest
    life: LifeAges = {
        "life_lower": finite(lower if trend else np.fmin(lower, oldest)),
        "life_median": finite(median) if trend else None,
        "retest_age": max(float(np.fmin(retest, reach)), own.oldest),
        "retest_risk": round(_RETEST_SHARE * risk, 12),
        "past_limit_at_last_test": finite(forecast.chance_past_limit([own.oldest])[0]) if len(own) else None,
        "extrapolated": trend and not (lower <= reach and median <= _MEDIAN_REACH * oldest),
        "far_reach": [FAR_REACH, _MEDIAN_REACH],
    }
    return life, np.array([early, lower, median, np.fmin(late, 3 * median)])


def lot_forecast(forecast: LotForecast, name: str, confidence: float) -> tuple[LifeAges, Outlook]:
    """The numbers and curves of a lot's report, and its outlook."""
    fit, (life, rise) = forecast.fit, lot_life(forecast, confidence)
    level = (
        f"one-sided {100 * confidence:.10g}% lower prediction bound on the age at which it passes its limit"
    )
    if fit.status != "ok":
        basis = f"{level}, and no more than the oldest age tested, since no trend towards the limit is seen"
        return life, outlook_of(name, fit.status, basis, life["life_lower"], None, life["retest_age"])
    oldest, lower, median = fit.levels.oldest, life["life_lower"], life["life_median"]
    knots = np.fmin(rise, 100 * oldest)
    ages = np.unique(rounded(np.linspace(knots[:-1], knots[1:], 9).ravel(), 5))
    chances = np.maximum.accumulate(forecast.chance_past_limit(ages))
    outlook = outlook_of(
        name, "ok", level, lower, median, life["retest_age"], ages.tolist(), rounded(chances, 4)
    )
    horizon = 4 * oldest if median is None else min(1.15 * median, 4 * oldest)
    return life | {"state": _state(forecast, horizon)}, outlook


def _state(forecast: LotForecast, horizon: float) -> StateCurve:
    """The predictive distribution of the true value by age, dense enough to join by straight lines."""
    last = forecast.own.oldest
    ahead = np.linspace(last, max(horizon, 1.2 * last, 0.2 * forecast.fit.levels.oldest), 12)
    ages = np.unique(np.concatenate([np.linspace(0, last, 6), forecast.own.age[-6:], ahead]))
    mean, sd, skewness = forecast.moments(ages)
    low, high = forecast.band(ages, BAND)
    assert forecast.fit.centre is not None
    return {
        "age": rounded(ages, 5),
        "mean": rounded(mean),
        "sd": rounded(sd, 4),
        "skewness": rounded(np.round(skewness, 3)),
        "low": rounded(low),
        "high": rounded(high),
        "test_day_sd": rounded(np.sqrt(forecast.fit.centre.day_variance), 4)[0],
    }
