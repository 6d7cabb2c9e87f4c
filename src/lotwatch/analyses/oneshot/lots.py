"""Each lot's own go/no-go tests, set against the requirement and against its item's curve."""

import functools
from collections import defaultdict

import pandas as pd

from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.oneshot.curve import AgeTrend, counts_with_bounds
from lotwatch.analyses.oneshot.findings import lot_findings, verdict_of
from lotwatch.models import binomial
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Outlook, stored_findings
from lotwatch.schemas.results.oneshot import LotEvidence, LotPart, LotTest, Requirement

_WORSE_THAN_ITEM_LEVEL = 0.01


def tests_by_lot(tests: pd.DataFrame, trend: AgeTrend | None, confidence: float) -> dict[str, list[LotTest]]:
    counts = functools.cache(counts_with_bounds)

    @functools.cache
    def failing_share(age: float, temperature_c: float | None) -> float | None:
        if trend is None or not trend.fit.has_curve:
            return None
        return 1 - trend.fit.reliability(max(age, trend.youngest), temperature_c)

    by_lot: dict[str, list[LotTest]] = defaultdict(list)
    for test in tests.to_dict("records"):
        share = None if test["left_out"] else failing_share(test["age"], finite(test["temperature_c"]))
        by_lot[test["lot"]].append(
            {
                "test_date": test["test_date"].date().isoformat(),
                "age": finite(test["age"]),
                "stimulus": finite(test["stimulus"]),
                "judged": test["judged"],
                **counts(test["trials"], test["failures"], confidence),
                "expected_failures": None if share is None else float(f"{share * test['trials']:.4g}"),
            }
        )
    return by_lot


def lot_part(tests: list[LotTest], requirement: Requirement, item_outlook: Outlook | None) -> LotPart:
    """The lot gets its item's outlook, unless its own tests contradict it."""
    part: LotPart = {**requirement, **_judged(tests, requirement)}
    if item_outlook is not None:
        life = item_outlook["life_lower_years"]
        if life and part.get("verdict") == "not_met" and life >= (part["latest"]["age"] or 0):
            part["worse_than_item"] = True
        withheld = outlook_of("function", "worse_than_item", "the item's forecast does not apply to this lot")
        part["outlooks"] = [withheld if part["worse_than_item"] else item_outlook]
    return part | {"findings": stored_findings(lot_findings(part))}


def _judged(tests: list[LotTest], requirement: Requirement) -> LotEvidence:
    compared = [test for test in tests if test["expected_failures"] is not None]
    # The latest test is also taken alone, so that years of good results cannot hide a bad one.
    worse = any(_exceeds_expectation(some) for some in (compared, compared[-1:]) if some)
    part: LotEvidence = {"status": "ok", "tests": tests, "worse_than_item": worse}
    judged = [test for test in tests if test["judged"]]
    if not judged:
        return part | {"status": "not_tested", "reason": "this lot has no function test to be judged by"}
    latest, required = judged[-1], requirement["required_reliability"]
    if required is None:
        return part | {"latest": latest, "verdict": None}
    needed = binomial.demonstration_size(required, requirement["confidence"], latest["failures"])
    return part | {"latest": latest, "verdict": verdict_of(latest, required), "trials_needed": needed}


def _exceeds_expectation(tests: list[LotTest]) -> bool:
    trials, failures = sum(test["trials"] for test in tests), sum(test["failures"] for test in tests)
    expected = sum(test["expected_failures"] or 0 for test in tests)
    return binomial.lower_bound(failures, trials, 1 - _WORSE_THAN_ITEM_LEVEL) > expected / trials
