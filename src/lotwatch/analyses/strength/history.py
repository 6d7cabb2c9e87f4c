"""One quantity's tests of one lot: which of them a verdict rests on, and what it must not forget."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from lotwatch.analyses.same_test import number_tests
from lotwatch.analyses.strength.campaigns import CAMPAIGN
from lotwatch.analyses.strength.sample import Sample
from lotwatch.models.strength.sample import Flags
from lotwatch.schemas.results.common import Check, Finding, Outcome

Detail = TypeVar("Detail")

_RISING_CONCERN: tuple[Outcome, ...] = ("met", "open", "doubtful", "failed")
_DECLINE_LEVEL = 0.01


@dataclass(frozen=True, eq=False)
class History:
    """`dates` has an entry for each result of `sample`. Tests are numbered from 0."""

    sample: Sample
    dates: NDArray[np.datetime64]

    @cached_property
    def numbers(self) -> NDArray[np.intp]:
        return number_tests(self.dates)

    @property
    def last(self) -> int:
        return int(self.numbers.max())

    def date_of(self, test: int) -> str:
        return str(self.dates[self.numbers == test].max().astype("datetime64[D]"))

    def span(self, first: int, last: int) -> Flags:
        return (self.numbers >= first) & (self.numbers <= last)

    @cached_property
    def first_current(self) -> int:
        """The first test that describes the lot today: the last year's do, unless the latest is weaker."""
        first = int(self.numbers[self.dates.max() - self.dates <= CAMPAIGN.to_timedelta64()].min())
        logs, failed = np.log(self.sample.values), ~self.sample.censored
        earlier, latest = (
            logs[self.span(first, self.last - 1) & failed],
            logs[(self.numbers == self.last) & failed],
        )
        if earlier.size < 2 or not latest.size:
            return first
        freedom = earlier.size + latest.size - 2
        variance = (earlier.size * earlier.var() + latest.size * latest.var()) / freedom
        error = max(np.sqrt(variance * (1 / earlier.size + 1 / latest.size)), 1e-12)
        return (
            self.last if stdtr(freedom, (latest.mean() - earlier.mean()) / error) < _DECLINE_LEVEL else first
        )

    @property
    def current(self) -> Flags:
        return self.span(self.first_current, self.last)


@dataclass(frozen=True)
class Standing(Generic[Detail]):
    """`detail` is that of the governing tests, `since` to `until`. `by_test` has each one's own outcome."""

    outcome: Outcome
    detail: Detail
    since: str
    until: str
    tested: str
    by_test: dict[str, Outcome]

    @property
    def failed_on(self) -> str | None:
        return next((date for date, outcome in self.by_test.items() if outcome == "failed"), None)

    @property
    def is_conflict(self) -> bool:
        return self.failed_on is not None and self.by_test[self.tested] != "failed"

    @property
    def tests(self) -> str:
        return (
            f"the test of {self.until}"
            if self.since == self.until
            else f"the tests of {self.since} to {self.until}"
        )

    def check(self, requirement: str, characteristic: str, settled_by: str) -> Check:
        return {
            "requirement": requirement,
            "characteristic": characteristic,
            "outcome": self.outcome,
            "tested": self.tested,
            "failed_on": self.failed_on,
            "settled_by": settled_by if self.outcome in ("open", "doubtful") else None,
        }

    def findings(self, code: str, characteristic: str, text: str, rule: str) -> list[Finding]:
        if self.outcome in ("met", "failed"):
            found = [Finding("pass" if self.outcome == "met" else "fail", code, text, rule)]
        else:
            is_doubt = self.outcome == "doubtful" and not self.is_conflict
            found = [Finding("warn", "may_fail" if is_doubt else code, text, rule)]
        if self.is_conflict:
            conflict = (
                f"Its {characteristic} failed the test of {self.failed_on}, but not that of {self.tested}. "
                "Ageing does not heal, so they are judged together."
            )
            found.append(
                Finding("warn", "conflicting_tests", conflict, "Only a withdrawal takes a failure out.")
            )
        return found


def standing_of(history: History, judge: Callable[[Flags], tuple[Outcome, Detail]]) -> Standing[Detail]:
    """The latest test governs. The last year's tests may settle what it leaves open."""
    last = history.last
    own = [judge(history.span(test, test)) for test in range(last + 1)]
    (outcome, detail), first, final = own[last], last, last
    if outcome == "open" and history.first_current < last:
        (outcome, detail), first = judge(history.current), history.first_current
    # A test that cannot tell does not lift an earlier doubt.
    told = [test for test in range(last) if own[test][0] != "open"]
    if outcome == "open" and told and own[told[-1]][0] == "doubtful":
        (outcome, detail), first, final = own[told[-1]], told[-1], told[-1]
    for test in range(last):
        if own[test][0] == "failed" and outcome != "failed":
            pooled, detail = judge(history.span(test, last))
            outcome, first, final = max(pooled, "doubtful", key=_RISING_CONCERN.index), test, last
    dates = [history.date_of(test) for test in range(last + 1)]
    by_test = {date: judged[0] for date, judged in zip(dates, own, strict=True)}
    return Standing(outcome, detail, dates[first], dates[final], dates[last], by_test)
