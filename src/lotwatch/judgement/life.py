"""A lot's governing life: the shortest that any of its characteristics allows."""

from collections.abc import Sequence

import numpy as np

from lotwatch.ages import date_at_age, years_between
from lotwatch.judgement.retest import Retest
from lotwatch.schemas.reports import Life
from lotwatch.schemas.results.common import Check, Outlook

_CURVE_POINTS = 25


def after_clear_passes(outlook: Outlook, checks: Sequence[Check], manufactured: str | None) -> Outlook:
    """No life ends before a test that the lot clearly passed."""
    own = [check for check in checks if check["characteristic"] == outlook["characteristic"]]
    dates = [check["tested"] for check in own if check["tested"]]
    lower_years, median_years = outlook["life_lower_years"], outlook["life_median_years"]
    if not (manufactured and dates) or lower_years is None or not all(map(_is_a_pass, own)):
        return outlook
    # Half a day more, so that rounding never gives the day before.
    passed_years = years_between(manufactured, min(dates)) + 0.0014
    return {
        **outlook,
        "life_lower_years": max(lower_years, passed_years),
        "life_median_years": median_years and max(median_years, passed_years),
    }


def _is_a_pass(check: Check) -> bool:
    """An open firing test still has a passing grade, which the report shows beside the life."""
    return check["outcome"] == "met" or (
        check["outcome"] == "open" and check["requirement"].startswith("velocity")
    )


def shortest_outlook(outlooks: Sequence[Outlook]) -> Outlook | None:
    bounded = [outlook for outlook in outlooks if outlook["life_lower_years"] is not None]
    return min(bounded, key=lambda outlook: outlook["life_lower_years"] or 0.0, default=None)


def governing_life(outlooks: Sequence[Outlook], manufactured: str | None, retest: Retest) -> Life:
    shortest = shortest_outlook(outlooks)
    lower_years = shortest["life_lower_years"] if shortest else None
    told = {outlook["characteristic"] for outlook in outlooks if outlook["life_lower_years"] is not None}
    ages, chances = _chance_past_any_limit([outlook for outlook in outlooks if outlook["ages_years"]])
    return {
        "characteristic": shortest["characteristic"] if shortest else None,
        "basis": shortest["basis"] if shortest else None,
        "lower_years": lower_years,
        "median_years": shortest["life_median_years"] if shortest else None,
        "until": date_at_age(manufactured, lower_years),
        "retest_by": retest.date,
        "retest_cause": retest.cause,
        "retest_reason": retest.reason,
        "untold": list(
            dict.fromkeys(name for outlook in outlooks if (name := outlook["characteristic"]) not in told)
        ),
        "ages_years": ages,
        "past_limit": chances,
    }


def life_of_failed_lot(checks: Sequence[Check], manufactured: str | None) -> Life:
    """It has no life ahead: its life had ended by the first test that it failed."""
    failed = [check for check in checks if check["outcome"] == "failed"]
    dated = [
        (date, one["characteristic"]) for one in failed if (date := one.get("failed_on") or one["tested"])
    ]
    until, characteristic = min(dated) if dated else (None, None)
    return {
        "characteristic": characteristic,
        "basis": until and "the first test that it failed",
        "lower_years": years_between(manufactured, until) if manufactured and until else None,
        "median_years": None,
        "until": until,
        "retest_by": None,
        "retest_cause": None,
        "retest_reason": "The lot has failed. Ageing does not heal, so a later pass would not clear it.",
        "untold": [],
        "ages_years": [],
        "past_limit": [],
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
