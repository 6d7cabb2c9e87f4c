"""A test date from an age and the lot's date of manufacture."""

import datetime
from collections.abc import Callable, Sequence

import numpy as np

from lotwatch.readers.answers import layout_answer
from lotwatch.readers.cross_checks import Part
from lotwatch.readers.problems import Findings, quoted
from lotwatch.readers.values.dates import spelt
from lotwatch.schemas.records.kind import given

Made = Callable[[str, str], datetime.date | None]

_DAYS_PER_YEAR = 365.25
_OLDEST_YEARS = 120


def date_by_age(parts: Sequence[Part], made: Made | None, findings: Findings) -> None:
    """A lot's date comes from this file, or else from `made`, or else from an answer."""
    aged = [part for part in parts if "age_years" in part.fields and "test_date" not in part.fields]
    dates: dict[tuple[str, str], object] = {}
    for values in (part.values for part in parts if aged):
        dated = given(values["manufactured"])
        dates |= zip(
            zip(values["item"][dated], values["lot"][dated], strict=True),
            values["manufactured"][dated],
            strict=True,
        )
    for part in aged:
        lots = list(zip(part.values["item"], part.values["lot"], strict=True))
        for at, lot in enumerate(lots):
            if lot not in dates:
                dates[lot] = ((made and made(*lot)) or _answered(part, at, findings)) if all(lot) else None
        ages, field = part.values["age_years"], part.fields["age_years"]
        field.refuse(
            ~given(ages) & ~part.unread["age_years"], "has no age, and there is no test date", findings
        )
        field.refuse(ages > _OLDEST_YEARS, "is not a likely age; check its unit", findings)
        days = np.where(ages <= _OLDEST_YEARS, np.round(ages.clip(0) * _DAYS_PER_YEAR), np.nan).astype(
            "timedelta64[D]"
        )
        tested = part.values["test_date"]
        tested[:] = np.array([dates[lot] for lot in lots], dtype=tested.dtype) + days
        part.unread["test_date"] = ~given(tested)
        field.note("the test date is the lot's date of manufacture plus this age.", findings)


def _answered(part: Part, at: int, findings: Findings) -> datetime.date | None:
    item, lot, layout = part.values["item"][at], part.values["lot"][at], part.table.layout
    topic = f"{item} {lot} manufactured"
    if (found := spelt(findings.answer(layout, topic) or "")) and len(found.dates) == 1:
        return next(iter(found.dates.values()))
    doubt = (
        f"an age needs the date of manufacture of lot {quoted(lot)}; store the lot first, or add that column."
    )
    answer = layout_answer(layout, topic, "1995-03", "The lot's date of manufacture; change it to suit", True)
    findings.ask(layout, part.problem(at, "age_years", doubt), [answer])
    return None
