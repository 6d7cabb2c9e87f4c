"""How long a decision lasts, and whether it still stands."""

import datetime
from collections.abc import Iterator

from lotwatch.ages import date_after, years_between
from lotwatch.differences import Difference
from lotwatch.judgement.verdict import verdict_of
from lotwatch.schemas.ledger import DecisionBody, ReportFigures
from lotwatch.schemas.reports import VERDICT_WORDS, LotSummary
from lotwatch.schemas.stockpile import Attention, Decision
from lotwatch.wording import counted, month

OUTCOMES = ("accept", "extend", "restrict", "reject", "suspend")
BARRING_OUTCOMES = ("reject", "suspend")

_NOTICE = datetime.timedelta(days=90)
# A life bound that falls by less than either has made a small move. Both are assumed.
_SMALL_MOVE_YEARS, _SMALL_MOVE_FRACTION = 1.0, 0.1
# These describe an item or feed its forecast. What they do to the verdict or the life is caught there.
_NOT_REQUIREMENTS = ("description", "source", "seed", "storage_temperature_c", "activation_energy_ev", "file")


def is_barred(decision: Decision | None) -> bool:
    """Suspended or rejected. Only another decision lifts that: passing an end date releases no lot."""
    return decision is not None and decision["outcome"] in BARRING_OUTCOMES


def decision_needs(decision: Decision | None, proposal: Decision | None) -> Iterator[Attention]:
    if decision and decision["state"] == "needs_review":
        decided = f"{decision_name(decision)} rested on report {decision['report_version']}."
        yield {"code": "needs_review", "text": " ".join([decided, *decision["changes"]])}
    if proposal and proposal["phase"] == "awaiting_approval":
        wanted = counted(proposal["approvals"] - len(proposal["signers"]), "more person", "more people")
        text = f"{decision_name(proposal)} takes effect with the approval of {wanted}."
        yield {"code": "awaiting_approval", "text": text}
    if decision and decision["phase"] == "expired":
        held = " The lot stays out of use until it is decided again." * is_barred(decision)
        yield {
            "code": "decision_expired",
            "text": f"{decision_name(decision)} ended on {decision['until']}.{held}",
        }


def decision_name(decision: Decision) -> str:
    return f"“{decision['outcome']}” by {decision['by']}"


def life_until(summary: LotSummary) -> str | None:
    return summary["life"]["until"] if summary["life"] else None


def figures_of(summary: LotSummary) -> ReportFigures:
    retest_by = summary["life"]["retest_by"] if summary["life"] else None
    return {"grade": summary["grade"], "life_until": life_until(summary), "retest_by": retest_by}


def end_of_undated_extension(figures: ReportFigures, decided_on: str) -> str:
    return figures["retest_by"] or date_after(decided_on, 1)


def notice_date(until: str) -> str:
    """The day from which the end of a decision is worth an alert."""
    return (datetime.date.fromisoformat(until) - _NOTICE).isoformat()


def is_requirement(changed: Difference) -> bool:
    """`changed` is one of an item's settings, or a value in its device file."""
    return changed.path.rpartition(".")[2] not in _NOT_REQUIREMENTS


def changed_conclusions(
    decided: DecisionBody, until: str | None, then: ReportFigures, now: LotSummary
) -> Iterator[str]:
    """Both reports are judged on the day of the decision, so that time alone changes nothing."""
    day = decided["decided_at"][:10]
    was, verdict = decided["verdict"], verdict_of(now, day)
    if verdict != was:
        yield f"The verdict went from “{VERDICT_WORDS[was].lower()}” to “{VERDICT_WORDS[verdict].lower()}”."
    if then["grade"] != now["grade"]:
        yield f"The grade went from {then['grade'] or 'none'} to {now['grade'] or 'none'}."
    if decided["outcome"] not in BARRING_OUTCOMES and verdict != "fails":
        yield from _shortened_life(until, then, now, day)


def covers_life(decision: Decision, summary: LotSummary) -> bool:
    """Whether it lets the lot be used until a date, knowing how far its life reaches."""
    until, day = decision["until"], decision["time"][:10]
    if until is None or is_barred(decision):
        return False
    return not _falls_short(until, decision["life_bound"], life_until(summary), day)


def _shortened_life(until: str | None, then: ReportFigures, now: LotSummary, day: str) -> Iterator[str]:
    """A decision with no end date is taken to reach the retest date of its report, give or take a little."""
    before, after = then["life_until"], life_until(now)
    if until is not None:
        if _falls_short(until, before, after, day):
            yield f"The life bound is now {month(after)}, before the end of the decision on {until}."
        return
    reach = then["retest_by"] or before
    if after and reach and after < reach and (before is None or _is_large_fall(before, after, day)):
        yield f"The life bound is now {month(after)}. The report that was decided on reached {month(reach)}."


def _falls_short(until: str, before: str | None, after: str | None, day: str) -> bool:
    """A bound that fell short when the decision was made must fall markedly further."""
    if after is None or after >= until:
        return False
    return before is None or before >= until or _is_large_fall(before, after, day)


def _is_large_fall(before: str, after: str, day: str) -> bool:
    least_years = max(_SMALL_MOVE_YEARS, _SMALL_MOVE_FRACTION * years_between(day, after))
    return years_between(after, before) > least_years
