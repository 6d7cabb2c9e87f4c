"""A lot's governing life: the shortest that any of its characteristics allows."""

from collections.abc import Sequence

import numpy as np

from lotwatch.ages import date_at_age
from lotwatch.schemas.reports import Life
from lotwatch.schemas.results.common import Outlook

_CURVE_POINTS = 25


def governing_life(outlooks: Sequence[Outlook], manufactured: str | None) -> Life | None:
    """None where no characteristic is followed with age."""
    if not outlooks:
        return None
    bounded = [outlook for outlook in outlooks if outlook["life_lower_years"] is not None]
    shortest = min(bounded, key=lambda outlook: outlook["life_lower_years"] or 0.0, default=None)
    lower_years = shortest["life_lower_years"] if shortest else None
    retest_ages = [outlook["retest_age_years"] for outlook in outlooks]
    retest_age = min((age for age in retest_ages if age is not None), default=None)
    ages, chances = _chance_past_any_limit([outlook for outlook in outlooks if outlook["ages_years"]])
    return {
        "characteristic": shortest["characteristic"] if shortest else None,
        "basis": shortest["basis"] if shortest else None,
        "lower_years": lower_years,
        "median_years": shortest["life_median_years"] if shortest else None,
        "until": date_at_age(manufactured, lower_years),
        "retest_by": date_at_age(manufactured, retest_age),
        "untold": [outlook["characteristic"] for outlook in outlooks if outlook not in bounded],
        "ages_years": ages,
        "past_limit": chances,
    }


def _chance_past_any_limit(outlooks: Sequence[Outlook]) -> tuple[list[float], list[float]]:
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
    return ages[kept].round(2).tolist(), (1 - within[kept]).round(4).tolist()
