"""A lot's governing life: the shortest that any of its characteristics allows."""

import datetime
from collections.abc import Sequence

import numpy as np

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.plain import Json

_LAST_DATE = datetime.date(9999, 1, 1)
_CURVE_POINTS = 25


def governing_life(outlooks: Sequence[Json], manufactured: str | None) -> Json | None:
    """None where no characteristic is followed with age. `characteristic` is None where none can tell."""
    if not outlooks:
        return None
    bounded = [outlook for outlook in outlooks if outlook["life_lower_years"] is not None]
    shortest = min(bounded, key=lambda outlook: outlook["life_lower_years"], default={})
    retest_ages = [outlook["retest_age_years"] for outlook in outlooks]
    retest_age = min((age for age in retest_ages if age is not None), default=None)
    return {
        "characteristic": shortest.get("characteristic"),
        "basis": shortest.get("basis"),
        "lower_years": shortest.get("life_lower_years"),
        "median_years": shortest.get("life_median_years"),
        "until": date_at_age(manufactured, shortest.get("life_lower_years")),
        "retest_by": date_at_age(manufactured, retest_age),
        "untold": [outlook["characteristic"] for outlook in outlooks if outlook not in bounded],
        **_chance_past_any_limit([outlook for outlook in outlooks if outlook["ages_years"]]),
    }


def date_at_age(manufactured: str | None, age_years: float | None) -> str | None:
    if manufactured is None or age_years is None:
        return None
    made = datetime.date.fromisoformat(manufactured)
    return (made + datetime.timedelta(min(age_years * DAYS_PER_YEAR, (_LAST_DATE - made).days))).isoformat()


def _chance_past_any_limit(outlooks: Sequence[Json]) -> Json:
    """Characteristics are taken as independent, which overstates the chance if they age together."""
    ages = np.unique([age for outlook in outlooks for age in outlook["ages_years"]])
    within = np.ones(len(ages))
    for outlook in outlooks:
        within *= 1 - np.interp(ages, outlook["ages_years"], outlook["past_limit"])
    # Past its last age a curve says nothing, unless some limit has surely been passed by then.
    known_to = min((o["ages_years"][-1] for o in outlooks if o["past_limit"][-1] < 0.95), default=np.inf)
    kept = np.flatnonzero(ages <= known_to)
    if len(kept) > 2 * _CURVE_POINTS:
        kept = kept[np.linspace(0, len(kept) - 1, 2 * _CURVE_POINTS).astype(int)]
    return {"ages_years": ages[kept].round(2).tolist(), "past_limit": (1 - within[kept]).round(4).tolist()}
