"""Say how many of a lot's results do not count, and why."""

from collections import Counter
from collections.abc import Sequence

from lotwatch.schemas.reports import ModelFinding, SetAsideResult
from lotwatch.wording import counted

_MOST_REASONS = 5


def set_aside_finding(results: Sequence[SetAsideResult]) -> ModelFinding:
    reasons = Counter(result["reason"] for result in results).most_common()
    told = [f"{count:,} {reason}" for reason, count in reasons[:_MOST_REASONS]]
    if others := sum(count for _, count in reasons[_MOST_REASONS:]):
        told.append(f"{others:,} for other reasons")
    lead = counted(len(results), "result was set aside, and does", "results were set aside, and do")
    return {
        "model": "reader",
        "level": "info",
        "code": "set_aside",
        "text": f"{lead} not count: {'; '.join(told)}.",
        "rule": "",
    }
