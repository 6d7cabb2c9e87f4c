"""Why a lot needs attention on one day."""

from collections.abc import Iterator

from lotwatch.schemas.ledger import ReportBody
from lotwatch.schemas.stockpile import Attention, Decision
from lotwatch.wording import month


def attention_for(
    report: ReportBody, decision: Decision | None, today: str, horizon: str
) -> Iterator[Attention]:
    """`horizon` is the last date on which the end of a life is worth a warning."""
    summary, downgrade = report["summary"], report["downgrade"]
    if decision and decision["state"] == "needs_review":
        decided = (
            f"“{decision['outcome']}” by {decision['by']} rested on report {decision['report_version']}."
        )
        yield {"code": "needs_review", "text": " ".join([decided, *decision["changes"]])}
    elif decision and decision["outcome"] == "reject":
        return
    for flag in summary["flags"]:
        yield {"code": "failed" if flag["level"] == "fail" else flag["code"], "text": flag["text"]}
    if downgrade and (not decision or decision["report_version"] < downgrade["version"]):
        text = f"The grade fell from {downgrade['from']} to {summary['grade']}."
        yield {"code": "downgraded", "text": text}
    if (life := summary["life"]) is None:
        return
    if life["until"] and life["until"] <= horizon:
        tense = "ended" if life["until"] < today else "ends"
        text = f"The life that the data support {tense} in {month(life['until'])}: {life['characteristic']}."
        yield {"code": "end_of_life", "text": text}
    if life["retest_by"] and life["retest_by"] < today:
        yield {"code": "retest_overdue", "text": f"It was due for a retest by {month(life['retest_by'])}."}
