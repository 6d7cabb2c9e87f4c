"""When a lot must next be tested, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwatch.ages import DAYS_PER_YEAR, date_after, date_at_age, years_between
from lotwatch.schemas.reports import DatedCheck, LotFacts, RetestCause
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.settings.item import ASSUMED_RETEST_INTERVAL_YEARS, ItemSettings
from lotwatch.wording import month

# A test repeated sooner than this shows no further ageing.
_SOONEST_YEARS = 1.0
# Time to test and decide before the life ends.
_LEAD_YEARS = 0.25


@dataclass(frozen=True)
class Retest:
    date: str | None
    cause: RetestCause | None
    reason: str


def interval_years(settings: ItemSettings) -> float:
    return settings.retest_interval_years or ASSUMED_RETEST_INTERVAL_YEARS


def next_retest(
    settings: ItemSettings,
    facts: LotFacts,
    checks: Sequence[DatedCheck],
    outlooks: Sequence[Outlook],
    until: str | None,
) -> Retest:
    """The earliest that the evidence, a doubt or the forecast risk calls for. `until` is the life bound."""
    calls = [*_for_evidence(settings, facts, checks), *_for_risk(facts, checks, outlooks)]
    if until:
        since = facts["last_tested"] or facts["manufactured"] or until
        lead_years = min(_LEAD_YEARS, max(years_between(since, until) / 2, 1 / DAYS_PER_YEAR))
        reason = f"A test is due before its life bound, {month(until)}."
        calls.append(Retest(date_after(until, -lead_years), "risk", reason))
    if calls:
        return min(calls, key=lambda call: call.date or "")
    if _has_requirements(settings):
        reason = "It has no tests and no date of manufacture, so its first test cannot be dated."
        return Retest(None, "untested", reason)
    return Retest(None, None, "It has no tests, and the item has no requirement to test it against.")


def _for_evidence(settings: ItemSettings, facts: LotFacts, checks: Sequence[DatedCheck]) -> Iterator[Retest]:
    years, tested, made = interval_years(settings), facts["last_tested"], facts["manufactured"]
    stands = f"{years:g} {'year' if years == 1 else 'years'}"
    if settings.retest_interval_years is None:
        stands += " (assumed: retest_interval_years is not set)"
    for check in checks:
        name = check["characteristic"]
        if check["tested"]:
            reason = f"Its {name} was last tested in {month(check['tested'])}. A test stands for {stands}."
            yield Retest(check["expires"], "evidence", reason)
        if check["tested"] and check["outcome"] == "doubtful":
            reason = f"Its last test leaves its {name} in doubt."
            yield Retest(date_after(check["tested"], _SOONEST_YEARS), "doubt", reason)
    if tested:
        reason = f"It was last tested in {month(tested)}. A test stands for {stands}."
        yield Retest(date_after(tested, years), "evidence", reason)
    elif made and _has_requirements(settings):
        reason = f"It has never been tested. A first test is due at an age of {stands}."
        yield Retest(date_after(made, years), "untested", reason)


def _for_risk(facts: LotFacts, checks: Sequence[DatedCheck], outlooks: Sequence[Outlook]) -> Iterator[Retest]:
    tested = {check["characteristic"]: check["tested"] for check in checks}
    for outlook in outlooks:
        name = outlook["characteristic"]
        if date := date_at_age(facts["manufactured"], outlook["retest_age_years"]):
            if since := tested.get(name) or facts["manufactured"]:
                date = max(date, date_after(since, _SOONEST_YEARS))
            if outlook["life_lower_years"] is None:
                yield Retest(date, "evidence", f"The data say little of its {name} after that date.")
            else:
                yield Retest(date, "risk", f"By then the forecast of its {name} needs a test to confirm it.")


def _has_requirements(settings: ItemSettings) -> bool:
    tables = (settings.velocity, settings.assays, settings.function, settings.drop, settings.strength)
    return any((*tables, settings.life_test))
