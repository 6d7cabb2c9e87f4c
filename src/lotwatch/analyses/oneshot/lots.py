"""Each lot's own go/no-go tests, set against the requirement."""

import functools
from collections import defaultdict

import pandas as pd

from lotwatch.analyses.oneshot.curve import AgeTrend, counts_with_bounds
from lotwatch.analyses.oneshot.lot_findings import check_of, lot_findings
from lotwatch.models import binomial
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Outlook, stored_findings
from lotwatch.schemas.results.oneshot import (
    Counts,
    LotEvidence,
    LotPart,
    LotTest,
    Pooled,
    Requirement,
    Verdict,
)

_counts = functools.lru_cache(4096)(counts_with_bounds)
_trials_needed = functools.lru_cache(256)(binomial.demonstration_size)


def tests_by_lot(tests: pd.DataFrame, trend: AgeTrend | None, confidence: float) -> dict[str, list[LotTest]]:
    @functools.cache
    def failing_share(age: float | None, temperature_c: float | None) -> float | None:
        if trend is None or age is None or not trend.fit.has_curve:
            return None
        if trend.temperatures_c and temperature_c is None:
            return None
        return 1 - trend.fit.reliability(max(age, trend.youngest), temperature_c)

    by_lot: dict[str, list[LotTest]] = defaultdict(list)
    for test in tests.to_dict("records"):
        share = failing_share(finite(test["age"]), finite(test["temperature_c"])) if test["judged"] else None
        by_lot[test["lot"]].append(
            {
                "test_date": test["test_date"].date().isoformat(),
                "age": finite(test["age"]),
                "stimulus": finite(test["stimulus"]),
                "judged": test["judged"],
                **_counts(test["trials"], test["failures"], confidence),
                "expected_failures": None if share is None else float(f"{share * test['trials']:.4g}"),
            }
        )
    return by_lot


def lot_part(
    tests: list[LotTest], requirement: Requirement, outlook: Outlook | None, worse_than_item: bool
) -> LotPart:
    evidence: LotEvidence = {"status": "ok", "tests": tests, "worse_than_item": worse_than_item}
    part: LotPart = {**requirement, **evidence}
    judged, required = [test for test in tests if test["judged"]], requirement["required_reliability"]
    if not judged:
        part["status"], part["reason"] = "not_tested", "this lot has no function test to be judged by"
    else:
        part["latest"], part["verdict"] = judged[-1], None
        if required is not None:
            _judge(part, judged, required)
    if outlook is not None:
        part["outlooks"] = [outlook]
    return part | {"findings": stored_findings(lot_findings(part))}


def _judge(part: LotPart, tests: list[LotTest], required: float) -> None:
    """The latest test governs, unless an earlier one failed: that is pooled with all that followed it."""
    part["verdict"] = _verdict(tests[-1], required)
    part["trials_needed"] = _trials_needed(required, part["confidence"], tests[-1]["failures"])
    failed = [place for place, test in enumerate(tests) if _verdict(test, required) == "not_met"]
    if failed and part["verdict"] != "not_met":
        pools = [_pooled(tests[place:], part["confidence"]) for place in failed]
        part["pooled"] = min(pools, key=lambda pool: pool["upper"])
        part["verdict"] = "not_met" if part["pooled"]["upper"] < required else "undecided"
    part["checks"] = [check_of(part, required, tests[failed[0]]["test_date"] if failed else None)]


def _pooled(tests: list[LotTest], confidence: float) -> Pooled:
    trials, failures = sum(test["trials"] for test in tests), sum(test["failures"] for test in tests)
    return {**_counts(trials, failures, confidence), "failed_test": tests[0]}


def _verdict(test: Counts, required: float) -> Verdict:
    return "met" if test["lower"] >= required else "not_met" if test["upper"] < required else "undecided"
