"""Next year's tests, from a workspace's stored forecasts. It takes no lock and writes nothing."""

import datetime
import difflib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.errors import WrongCall
from lotwatch.models.surveillance_plan.budget import Allocation, Budget, Whole, allocate
from lotwatch.models.surveillance_plan.worth import Prospects, Stakes, chance_past_limit, worth_of_tests
from lotwatch.pipeline.assess.item_state import ItemState
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.publish.stockpile import standing
from lotwatch.pipeline.stale import stale_items
from lotwatch.plain import Json, plain
from lotwatch.planning.inputs import (
    Candidate,
    Measure,
    candidate,
    forecast_file,
    round_sds,
    stored_parts,
)
from lotwatch.reports.pages.surveillance_plan import plan_warnings, reason_not_to_test, reason_to_test
from lotwatch.schemas.settings.planning import PlanningSettings
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.records import read_tables
from lotwatch.store.settings_history import settings_on_disk
from lotwatch.store.workspace import Workspace

_YEAR = datetime.timedelta(365)
_LEFT_OUT = ("rejected", "withdrawn")


def surveillance_plan(
    workspace: Workspace, budget: int, as_of: datetime.date, item: str | None = None
) -> Json:
    """Every lot is in one of `lots`, `not_tested`, `unranked` and `left_out`."""
    with Ledger(workspace.ledger_path) as ledger, ledger.snapshot():
        catalogue, settings = Catalogue.at(ledger), settings_on_disk(workspace, ledger)
        rules = settings.settings.planning
        dates = _dates(as_of, rules.horizon_years)
        rows = _of_item(
            standing(workspace, ledger, catalogue, settings.settings.reports, as_of)["lots"], item
        )
        stale = [name for name in stale_items(ledger, catalogue, settings) if item in (None, name)]
        files = {name: forecast_file(ledger, name) for name in {row["item"] for row in rows}}
    candidates, simulated = [], False
    for name, lots in itertools.groupby(rows, lambda row: row["item"]):
        (parts, made_up), scatter = stored_parts(workspace, files[name]), {}
        if parts:
            scatter = round_sds(
                ItemState(name, read_tables(workspace, catalogue, name), settings, catalogue).data()
            )
        candidates += [
            candidate(row, parts.get(row["lot"]), scatter, dates["test_date"], rules.horizon_years)
            for row in lots
        ]
        simulated |= made_up
    plan = {
        **plain(dates),
        "data_version": catalogue.version,
        "simulated": simulated,
        "assumptions": plain(rules) | {"scrap_above": _stakes(rules).scrap_above},
        "stale_items": stale,
        "inbox_files": len(inbox_files(workspace)),
    }
    plan |= _choices(candidates, budget, rules, plan)
    plan["warnings"] = list(plan_warnings(plan))
    return plan


def _dates(as_of: datetime.date, horizon_years: float) -> dict[str, datetime.date]:
    """Tests are taken to fall in the middle of the year after `as_of`."""
    try:
        test_date = as_of + _YEAR // 2
        horizon = test_date + datetime.timedelta(horizon_years * DAYS_PER_YEAR)
        return {"as_of": as_of, "year_ends": as_of + _YEAR, "test_date": test_date, "horizon": horizon}
    except OverflowError:
        raise WrongCall(f"--as-of {as_of} is too far ahead to plan from.") from None


def _of_item(rows: list[Json], item: str | None) -> list[Json]:
    chosen = [row for row in rows if item in (None, row["item"])]
    if item is not None and not chosen:
        near = difflib.get_close_matches(item, {row["item"] for row in rows}, n=1)
        advice = f"Did you mean {near[0]!r}?" if near else "lotwatch status lists the items."
        raise WrongCall(f"Item {item!r} has no lots. {advice}")
    return chosen


def _stakes(rules: PlanningSettings) -> Stakes:
    return Stakes(rules.keep_bad_cost, rules.scrap_needs_test)


def _choices(candidates: Sequence[Candidate], budget: int, rules: PlanningSettings, plan: Json) -> Json:
    ranked = list(_ranked([each for each in candidates if each.measures], budget, rules))
    tested = sorted((lot for lot in ranked if lot["rounds"]), key=lambda lot: -lot["risk_cut"])
    untested = sorted((lot for lot in ranked if not lot["rounds"]), key=lambda lot: -lot["risk"])
    unranked = [_unranked(each) for each in candidates if not each.measures]
    return {
        "status": "ok" if ranked else "nothing_to_rank",
        **({} if ranked else {"reason": "No lot in service has a forecast that a test could sharpen."}),
        "budget": budget,
        "rounds": sum(lot["rounds"] for lot in tested),
        "risk": sum(lot["risk"] for lot in ranked),
        "risk_cut": sum(lot["risk_cut"] for lot in tested),
        "lots": [{"rank": n, **lot, "reason": reason_to_test(lot, plan)} for n, lot in enumerate(tested, 1)],
        "not_tested": [{**lot, "reason": reason_not_to_test(lot, plan)} for lot in untested],
        "unranked": [lot for lot in unranked if lot["status"] not in _LEFT_OUT],
        "left_out": [lot for lot in unranked if lot["status"] in _LEFT_OUT],
    }


def _ranked(candidates: Sequence[Candidate], budget: int, rules: PlanningSettings) -> Iterator[Json]:
    if not candidates:
        return
    measures = [measure for each in candidates for measure in each.measures]
    lot = np.repeat(np.arange(len(candidates)), [len(each.measures) for each in candidates])
    prospects, stakes = _prospects(measures, lot), _stakes(rules)
    holds = np.array(
        [np.inf if each.row["quantity"] is None else each.row["quantity"] for each in candidates]
    )
    shares = allocate(
        prospects, lot, holds, stakes, Budget(budget, rules.min_rounds, rules.max_rounds, rules.round_cost)
    )
    tested = np.flatnonzero(shares.rounds)
    worth = worth_of_tests(prospects[shares.row[tested]], shares.rounds[tested, None], stakes)
    worths = dict(zip(tested.tolist(), np.column_stack([worth.risk_cut, worth.chance_scrap]), strict=True))
    chances = prospects.chance_bad[shares.row]
    for number, (each, risk) in enumerate(zip(candidates, stakes.risk_untested(chances), strict=True)):
        found = _identity(each.row) | {
            "status": _status(shares, number, holds[number] < rules.min_rounds),
            "rounds": int(shares.rounds[number]),
            "chance_bad": float(chances[number]),
            "forecast_says": "scrap" if chances[number] > stakes.scrap_above else "keep",
            "risk": float(risk),
            "not_counted": each.gaps,
        }
        yield found | (_test(measures[shares.row[number]], *worths[number]) if number in worths else {})


def _prospects(measures: Sequence[Measure], lot: Whole) -> Prospects:
    """A lot's characteristics are taken as independent, as in its report."""
    levels = np.array([measure.levels for measure in measures])
    log_within = np.log1p(-np.minimum(chance_past_limit(levels[:, 1]), 1 - 1e-12))
    others = -np.expm1(np.bincount(lot, log_within)[lot] - log_within)
    day_sd, round_sd = np.transpose([(measure.day_sd, measure.round_sd) for measure in measures])
    return Prospects(levels[:, 0], levels[:, 1], day_sd, round_sd, others)


def _status(shares: Allocation, number: int, too_small: bool) -> str:
    if shares.rounds[number]:
        return "test"
    if too_small:
        return "too_few_rounds"
    return "over_budget" if shares.worthwhile[number] else "choice_is_plain"


def _test(measure: Measure, risk_cut: float, chance_scrap: float) -> Json:
    named = ("characteristic", "unit", "last_tested", "ages_fast", "day_sd", "round_sd")
    return {
        "risk_cut": float(risk_cut),
        "chance_scrap": float(chance_scrap),
        **{name: getattr(measure, name) for name in named},
        "margin": -float(measure.levels[0, 0]),
        "margin_sd": float(np.sqrt(max(measure.levels[0, 1], 0))),
    }


def _identity(row: Json) -> Json:
    retest_by = (row["life"] or {}).get("retest_by")
    return {**{name: row[name] for name in ("item", "lot", "quantity", "verdict")}, "retest_by": retest_by}


def _unranked(each: Candidate) -> Json:
    reasons = (
        f"{gap['characteristic']}: {gap['reason']}" if "characteristic" in gap else gap["reason"]
        for gap in each.gaps
    )
    review = (each.row["decision"] or {}).get("state") == "needs_review" and each.gaps[0][
        "status"
    ] == "rejected"
    reason = " ".join([*reasons, *(["That decision needs review."] if review else [])])
    return _identity(each.row) | {"status": each.gaps[0]["status"], "reason": reason}
