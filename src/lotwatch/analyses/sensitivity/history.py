"""A lot's standing from all its drop tests: the latest governs, and no failure is forgotten."""

from collections.abc import Sequence
from dataclasses import dataclass

from lotwatch.analyses.sensitivity.margin import margin_result
from lotwatch.analyses.sensitivity.series import Series, pooled
from lotwatch.schemas.results.common import Check
from lotwatch.schemas.results.sensitivity.series import JudgedShots, Margin, Standing
from lotwatch.schemas.results.sensitivity.words import CHARACTERISTIC
from lotwatch.schemas.settings.drop import DropSettings

_WORST_FIRST = ("failed", "doubtful", "open", "met")


@dataclass(frozen=True)
class Tested:
    """A series that the requirement applies to. Tests are numbered from the oldest."""

    test: int
    series: Series
    margin: Margin

    @property
    def outcome(self) -> str:
        return self.margin["judged"]["outcome"]

    def shown(self) -> JudgedShots:
        return {"series": self.series.described(), "judged": self.margin["judged"]}


def standing_of(tests: Sequence[Tested], settings: DropSettings, confidence: float) -> Standing:
    """`tests` are in the order of their dates, and there is at least one."""
    latest = [one for one in tests if one.test == tests[-1].test]
    # A few shots of another set-up, which show nothing, do not undo what the main series shows.
    telling = [one for one in latest if one.outcome != "open"] or latest
    governs = min(telling, key=lambda one: _WORST_FIRST.index(one.outcome))
    standing: Standing = {"outcome": governs.margin["judged"]["outcome"], "latest": governs.shown()}
    failures = [one for one in tests if one.outcome == "failed"]
    if failures:
        standing["failed_on"] = max(failures[0].series.dates or (), default=None)
    if governs.outcome == "failed":
        return standing
    for failure in failures:
        later = [one for one in tests if one.test > failure.test and one.series.is_like(failure.series)]
        together = _together([failure, *later], settings, confidence)
        # Later shots that are themselves in doubt cannot lift a failure.
        stands = together.outcome == "failed" or all(one.outcome in _WORST_FIRST[:2] for one in later)
        standing |= {"outcome": "failed" if stands else "doubtful", "earlier": failure.shown()}
        if later:
            standing["together"] = together.shown()
        if stands:
            break
    told = [one for one in tests if one.outcome != "open"]
    if standing["outcome"] == "open" and told and told[-1].outcome == "doubtful":
        standing |= {"outcome": "doubtful", "earlier": told[-1].shown()}
    return standing


def _together(tests: Sequence[Tested], settings: DropSettings, confidence: float) -> Tested:
    if len(tests) == 1:
        return tests[0]
    series = pooled([one.series for one in tests])
    fit = series.fit(settings) if series.can_be_fitted(settings) else None
    margin = margin_result(series, fit, settings, confidence)
    assert margin is not None
    return Tested(tests[-1].test, series, margin)


def check_of(standing: Standing) -> Check:
    check: Check = {
        "requirement": "drop.requirement",
        "characteristic": CHARACTERISTIC,
        "outcome": standing["outcome"],
        "tested": max(standing["latest"]["series"]["dates"] or (), default=None),
    }
    if "failed_on" in standing:
        check["failed_on"] = standing["failed_on"]
    if standing["outcome"] in ("open", "doubtful"):
        check["settled_by"] = standing["latest"]["judged"].get("settled_by")
    if standing["outcome"] == "doubtful" and "failed_on" in standing:
        check["settled_by"] = "Find out why the drop tests disagree. If one was faulty, withdraw it."
    return check
