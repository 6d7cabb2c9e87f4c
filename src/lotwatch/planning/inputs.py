"""What a workspace's stored forecasts say of each lot at the planned test and at the horizon."""

import bisect
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from lotwatch.ages import date_after, years_between
from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.storage_life import analysis as storage_life
from lotwatch.analyses.storage_life.velocity import round_sd_m_s
from lotwatch.models.surveillance_plan.worth import Floats, cumulants
from lotwatch.schemas.ledger import FORECAST
from lotwatch.schemas.plan import Gap, PlanLot
from lotwatch.schemas.results.storage_life import LotPart
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic
from lotwatch.schemas.stockpile import LotStanding
from lotwatch.store.ledger import Ledger
from lotwatch.store.results import StoredResult, stored_results
from lotwatch.store.workspace import Workspace

_REASONS = {
    "rejected": "Rejected by decision.",
    "withdrawn": "All records were withdrawn.",
    "none_left": "None is left.",
    "component_failed": "A component has failed, been rejected or reached the end of its life.",
    "component_ends": "A component ends its life before the horizon. Testing this lot cannot change that.",
    "not_assessed": "There is no report yet. Run lotwatch run.",
    "no_drift_forecast": "The item has no velocity or assay that is followed with age. Go/no-go, drop, "
    "burst and oven tests are not planned.",
    "age_unknown": "The date of manufacture is unknown. Add it in a lots file.",
    "before_records": "The planned test date is before the lot's manufacture or its last test.",
    "beyond_forecast": "The horizon lies beyond the ages that the forecast reaches.",
    "stale": "The records or settings behind the forecast have changed. Run lotwatch run.",
}


@dataclass(frozen=True, eq=False)
class Measure:
    """One characteristic of one lot. `levels` holds its cumulants at the test and at the horizon."""

    characteristic: str
    unit: str
    levels: Floats
    day_sd: float
    round_sd: float
    last_tested: str | None
    ages_fast: bool


@dataclass(eq=False)
class Candidate:
    """`row` is the lot's row of the standing. `gaps` says what keeps the lot, or a characteristic, out."""

    row: LotStanding
    measures: list[Measure] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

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


def stored_parts(
    workspace: Workspace, results: Mapping[str, StoredResult], keys: Iterable[str]
) -> tuple[dict[str, LotPart], bool]:
    """Each lot's part of the storage-life results among `keys`, and whether any record is simulated."""
    parts: dict[str, LotPart] = {}
    simulated = False
    for key in keys:
        if (found := results.get(key)) and found.model == "storage_life":
            analysis = json.loads(workspace.read_stored(found.path, found.sha256))
            parts |= analysis["result"].get("lots", {})
            simulated |= analysis["simulated"]
    return parts, simulated


def forecast_results(ledger: Ledger, item: str) -> tuple[dict[str, StoredResult], list[str]]:
    """The item's results, and the keys of those behind its latest forecast."""
    forecast = ledger.latest(FORECAST, item=item)
    keys = [*forecast.body["analyses"], *forecast.body.get("lot_groups", ())] if forecast else []
    return stored_results(ledger, item), keys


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
    row: LotStanding, part: LotPart | None, scatter: Mapping[str, float], test_date: str, horizon_years: float
) -> Candidate:
    if code := _barred(row, part, date_after(test_date, horizon_years)):
        return Candidate(row, gaps=[_gap(code)])
    made = row["manufactured"]
    assert part is not None and made is not None
    found = Candidate(row)
    for entry in part["characteristics"]:
        measure = _measure(entry, made, scatter, test_date, horizon_years)
        if isinstance(measure, Measure):
            found.measures.append(measure)
        else:
            found.gaps.append({**measure, "characteristic": entry["characteristic"]})
    return found


def _barred(row: LotStanding, part: LotPart | None, horizon: str) -> str | None:
    life = row["life"]
    bars = {
        "withdrawn": row["withdrawn"],
        "rejected": row["decision"] and row["decision"]["outcome"] == "reject",
        "none_left": row["quantity"] == 0,
        "component_failed": any(one["status"] != "suspended" for one in row["failed_components"]),
        "component_ends": life and "component" in life and str(life["until"]) < horizon,
        "not_assessed": row["report"] is None,
        "no_drift_forecast": part is None,
        "age_unknown": row["manufactured"] is None,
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
