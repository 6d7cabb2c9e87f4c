"""What a workspace's stored forecasts say of each lot at the planned test and at the horizon."""

import bisect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from lotwatch.ages import date_after, years_between
from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.storage_life import analysis as storage_life
from lotwatch.analyses.storage_life.velocity import round_sd_m_s
from lotwatch.models.surveillance_plan.worth import Floats, cumulants
from lotwatch.planning.measures import Measure, agreeing_with, chances_at, from_chances
from lotwatch.planning.unit_scatter import unit_scatter
from lotwatch.schemas.plan import Gap, PlanLot
from lotwatch.schemas.reports import StoredAnalysis
from lotwatch.schemas.results.common import Outlook, Result
from lotwatch.schemas.results.storage_life import LotPart
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic
from lotwatch.schemas.stockpile import LotStanding

_REASONS = {
    "rejected": "Rejected by decision.",
    "withdrawn": "All records were withdrawn.",
    "none_left": "None is left.",
    "component_failed": "A component has failed, been rejected or reached the end of its life.",
    "component_ends": "A component ends its life before the horizon. Testing this lot cannot change that.",
    "not_assessed": "There is no report yet. Run lotwatch run.",
    "fails": "It fails a requirement, and no further test can clear it.",
    "no_drift_forecast": "The item has no tests that are followed with age.",
    "no_ageing_shown": "The tests show no ageing, so there is no forecast for a test to sharpen.",
    "age_unknown": "The date of manufacture is unknown. Add it in a lots file.",
    "before_records": "The planned test date is before the lot's manufacture or its last test.",
    "beyond_forecast": "The horizon lies beyond the ages that the forecast reaches.",
    "stale": "The records or settings behind the forecast have changed. Run lotwatch run.",
}


@dataclass(eq=False)
class Candidate:
    """`row` is the lot's row of the standing. `gaps` says what keeps the lot, or a characteristic, out."""

    row: LotStanding
    measures: list[Measure] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

    def add(self, characteristic: str, measure: Measure | Gap) -> None:
        if isinstance(measure, Measure):
            self.measures.append(measure)
        else:
            self.gaps.append({**measure, "characteristic": characteristic})

    @property
    def identity(self) -> PlanLot:
        row = self.row
        return {
            "item": row["item"],
            "lot": row["lot"],
            "quantity": row["quantity"],
            "verdict": row["verdict"],
            "retest_by": row["life"]["retest_by"] if row["life"] else None,
        }


def round_sds(data: ItemData) -> dict[str, float]:
    """The SD between the rounds of one test, pooled over the item; zero where every test had one round."""
    found = {}
    for job in itertools.islice(storage_life.jobs(data), 1):
        for number, about in enumerate(job.options["characteristics"]):
            rows = job.tables[f"results {number}"]
            if number < job.options["velocities"]:
                found[about["characteristic"]] = round_sd_m_s(rows) or (
                    about["reference_sd"] if "limit" in about else 0.0
                )
                continue
            tests = rows.groupby(["lot", "test_date"])["value"]
            degrees = tests.count() - 1
            found[about["characteristic"]] = float(
                np.sqrt((tests.var() * degrees).sum() / max(degrees.sum(), 1))
            )
    return found


def candidate(
    row: LotStanding,
    forecasts: Sequence[StoredAnalysis],
    scatter: Mapping[str, float],
    test_date: str,
    horizon_years: float,
) -> Candidate:
    parts = [
        (analysis, part)
        for analysis in forecasts
        if (part := cast(Mapping[str, Result], analysis["result"].get("lots", {})).get(row["lot"]))
        and (analysis["model"] == "storage_life" or part.get("outlooks"))
    ]
    if code := _barred(row, bool(parts), date_after(test_date, horizon_years)):
        return Candidate(row, gaps=[_gap(code)])
    found, made = Candidate(row), str(row["manufactured"])
    ages = (age := years_between(made, test_date), age + horizon_years)
    is_early = test_date < (row["last_tested"] or made)
    for analysis, part in parts:
        outlooks = {outlook["characteristic"]: outlook for outlook in part.get("outlooks", ())}
        gaps = {
            name: "before_records" if is_early else _outlook_gap(one, ages) for name, one in outlooks.items()
        }
        if analysis["model"] != "storage_life":
            for name, outlook in outlooks.items():
                if code := gaps[name]:
                    found.add(name, _gap(code))
                    continue
                error = unit_scatter(analysis["model"], analysis["result"], part, outlook)
                found.add(name, from_chances(row, name, chances_at(outlook, ages), error))
            continue
        for entry in cast(LotPart, part)["characteristics"]:
            name, measure = entry["characteristic"], _measure(entry, made, scatter, test_date, horizon_years)
            mean = measure if isinstance(measure, Measure) else None
            if (mean or "firing" in entry) and name in gaps and not gaps[name]:
                found.measures += agreeing_with(row, outlooks[name], ages, mean)
            else:
                found.add(name, measure)
    return found


def _outlook_gap(outlook: Outlook, ages: tuple[float, float]) -> str | None:
    if not outlook["ages_years"]:
        return "no_ageing_shown"
    return (
        "beyond_forecast" if ages[1] > outlook["ages_years"][-1] and outlook["past_limit"][-1] < 0.5 else None
    )


def _barred(row: LotStanding, has_forecast: bool, horizon: str) -> str | None:
    life = row["life"]
    bars = {
        "withdrawn": row["withdrawn"],
        "rejected": row["decision"] and row["decision"]["outcome"] == "reject",
        "none_left": row["quantity"] == 0,
        "fails": row["verdict"] == "fails",
        "component_failed": any(one["status"] != "suspended" for one in row["failed_components"]),
        "component_ends": life and "component" in life and str(life["until"]) < horizon,
        "not_assessed": row["report"] is None,
        "age_unknown": row["manufactured"] is None,
        "no_drift_forecast": not has_forecast,
    }
    return next((code for code, holds in bars.items() if holds), None)


def _measure(
    entry: LotCharacteristic, made: str, scatter: Mapping[str, float], test_date: str, horizon_years: float
) -> Measure | Gap:
    if entry["status"] != "ok" or "life_lower" not in entry:
        return {"status": entry["status"], "reason": entry["reason"]}
    if entry["characteristic"] not in scatter:
        return _gap("stale")
    last_tested = max((result["date"] for result in entry["results"]), default=None)
    if test_date < (last_tested or made):
        return _gap("before_records")
    state, age = entry["state"], years_between(made, test_date)
    curve = cumulants(state["mean"], state["sd"], state["skewness"], entry["limit"], entry["fails"])
    # A curve that ends past the limit is carried on straight; one that ends short of it says nothing more.
    if age + horizon_years > state["age"][-1] and curve[-1, 0] < 0:
        return _gap("beyond_forecast")
    return Measure(
        entry["characteristic"],
        entry["unit"],
        np.array(list(_along(state["age"], curve, (age, age + horizon_years)))),
        state["test_day_sd"],
        scatter[entry["characteristic"]],
        last_tested,
        entry.get("ages_fast", False),
    )


def _along(ages: list[float], curve: Floats, wanted: tuple[float, float]) -> Iterator[Floats]:
    """Cumulants, unlike the SD and skewness, grow nearly in straight lines."""
    for age in wanted:
        after = min(max(bisect.bisect_left(ages, age), 1), len(ages) - 1)
        share = (age - ages[after - 1]) / (ages[after] - ages[after - 1] or 1)
        yield curve[after - 1] + share * (curve[after] - curve[after - 1])


def _gap(code: str) -> Gap:
    return {"status": code, "reason": _REASONS[code]}
