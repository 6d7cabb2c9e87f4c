"""How a lot stands against one requirement, over all its tests. A failure is not forgotten."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwatch.analyses.grade.requirements import Requirement
from lotwatch.analyses.grade.visits import FiringTest, sample_of
from lotwatch.models.grade.sample import pooled
from lotwatch.schemas.results.common import Check, Finding, Outcome

_CONTROL_CHECK = "Check its mean against another standard."


@dataclass(frozen=True)
class Standing:
    """`earlier` is the failed or doubtful test that later ones do not clear; `conflict` says it failed."""

    requirement: Requirement
    characteristic: str
    latest: FiringTest
    outcome: Outcome
    earlier: FiringTest | None = None
    conflict: bool = False
    mean_assumed: bool = False

    @property
    def settled_by(self) -> str | None:
        if self.outcome in ("met", "failed"):
            return None
        if self.conflict:
            return "Find why the tests differ, and withdraw one only if it was not valid."
        return _CONTROL_CHECK if self.mean_assumed else self.requirement.settled_by(self.latest.sample)

    def check(self) -> Check:
        return {
            "requirement": self.requirement.setting,
            "characteristic": self.characteristic,
            "outcome": self.outcome,
            "tested": self.latest.date,
            "failed_on": (self.earlier or self.latest).date
            if self.outcome == "failed" or self.conflict
            else None,
            "settled_by": self.settled_by,
        }

    def doubts(self, under: str = "") -> Iterator[Finding]:
        """The findings for a conflict, or an outcome that is not settled. `under` names the condition."""
        failure, rule = self.requirement.failure + under, self.requirement.decision_rule(self.latest.sample)
        if self.outcome in ("met", "failed") and not self.conflict:
            return
        tests = [test for test in (self.earlier, self.latest) if test]
        seen = " ".join(f"On {test.date}: {self.requirement.seen(test.sample)}." for test in tests)
        if self.conflict:
            text = f"The firings conflict: that of {tests[0].date} showed the lot to {failure}. {seen}"
            yield Finding("warn", "conflicting_tests", text, f"Only a withdrawal takes a failure out. {rule}")
        elif self.outcome == "doubtful":
            yield Finding("warn", "may_fail", f"The lot may {failure}. {seen} {self.settled_by}", rule)
        elif not self.mean_assumed:
            text = f"The firings cannot rule out that the lot would {failure}. {seen} {self.settled_by}"
            yield Finding("warn", "not_settled", text, rule)


def standing_of(
    requirement: Requirement, characteristic: str, tests: Sequence[FiringTest], mean_assumed: bool = False
) -> Standing:
    """`mean_assumed` is for the control lot, which can fail on scatter or misfires but cannot meet."""
    outcomes = [requirement.outcome(test.sample) for test in tests]
    latest, about = outcomes[-1], (requirement, characteristic, tests[-1])
    failed = [place for place, outcome in enumerate(outcomes) if outcome == "failed"]

    def since(place: int) -> Outcome:
        return requirement.outcome(pooled([test.sample for test in tests[place:]]))

    if latest == "failed":
        return Standing(*about, "failed", tests[failed[0]])
    if failed:
        still_failed = any(since(place) == "failed" for place in failed)
        return Standing(*about, "failed" if still_failed else "doubtful", tests[failed[0]], conflict=True)
    if latest != "doubtful" and (day := _failed_day(requirement, tests)):
        return Standing(*about, "doubtful", day, conflict=True)
    # A test too small to tell does not lift an earlier doubt.
    told = max((place for place, outcome in enumerate(outcomes) if outcome != "open"), default=-1)
    if latest == "open" and outcomes[told] == "doubtful" and since(told) != "met":
        return Standing(*about, "doubtful", tests[told])
    if mean_assumed and latest != "doubtful":
        return Standing(*about, "open", mean_assumed=True)
    return Standing(*about, latest)


def _failed_day(requirement: Requirement, tests: Sequence[FiringTest]) -> FiringTest | None:
    """A day that failed on its own, but that the rest of its test has diluted."""
    days = (day for test in tests if len(test.days) > 1 for day in test.days)
    return next((FiringTest([day]) for day in days if requirement.outcome(sample_of(day)) == "failed"), None)
