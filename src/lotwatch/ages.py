"""Ages in years, and dates in ISO form."""

import datetime

DAYS_PER_YEAR = 365.25
_LAST_DATE = datetime.date(9999, 1, 1)


def years_between(start: str, end: str) -> float:
    return (datetime.date.fromisoformat(end) - datetime.date.fromisoformat(start)).days / DAYS_PER_YEAR


def date_after(start: str, years: float) -> str:
    first = datetime.date.fromisoformat(start)
    return (first + datetime.timedelta(min(years * DAYS_PER_YEAR, (_LAST_DATE - first).days))).isoformat()


def date_at_age(manufactured: str | None, age_years: float | None) -> str | None:
    return None if manufactured is None or age_years is None else date_after(manufactured, age_years)
