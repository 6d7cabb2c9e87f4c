"""Next year's tests, from a workspace's stored forecasts. It takes no lock and writes nothing."""

import contextlib
import datetime
import difflib
import itertools
from collections.abc import Sequence

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.pipeline.assess.item_state import ItemState
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.publish.stockpile import standing
from lotwatch.pipeline.stale import stale_items
from lotwatch.planning.forecasts import forecast_files, stored_forecasts
from lotwatch.planning.inputs import Candidate, candidate, round_sds
from lotwatch.planning.ranking import ranked_lots, stakes_of
from lotwatch.planning.reasons import plan_warnings, reason_not_to_test, reason_to_test
from lotwatch.schemas.plan import Assumptions, Choices, Plan, PlanBasis, PlanDates, PlanState, UnrankedLot
from lotwatch.schemas.settings.planning import PlanningSettings
from lotwatch.schemas.stockpile import LotStanding
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.records import read_tables
from lotwatch.store.settings_history import settings_on_disk
from lotwatch.store.workspace import Workspace

_YEAR = datetime.timedelta(365)
_LEFT_OUT = ("rejected", "withdrawn", "none_left", "fails", "component_failed")


def surveillance_plan(
    workspace: Workspace, budget: int, as_of: datetime.date, item: str | None = None
) -> Plan:
    with Ledger(workspace.ledger_path) as ledger, ledger.snapshot():
        catalogue, settings = Catalogue.at(ledger), settings_on_disk(workspace, ledger)
        rules = settings.settings.planning
        dates = _dates(as_of, rules.horizon_years)
        rows = _of_item(
            standing(workspace, ledger, catalogue, settings.settings.reports, as_of)["lots"], item
        )
        stale = [name for name in stale_items(ledger, catalogue, settings) if item in (None, name)]
        files = {name: forecast_files(ledger, name) for name in {row["item"] for row in rows}}
    candidates, simulated = [], False
    for name, lots in itertools.groupby(rows, lambda row: row["item"]):
        forecasts, scatter = stored_forecasts(workspace, files[name]), {}
        if any(forecast["model"] == "storage_life" for forecast in forecasts):
            tables = read_tables(workspace, catalogue, name)
            # An unknown location or a bad log leaves this item stale, and must not stop the others' plan.
            with contextlib.suppress(LotwatchError):
                scatter = round_sds(ItemState(name, tables, settings, catalogue).data())
        candidates += [
            candidate(row, forecasts, scatter, dates["test_date"], rules.horizon_years) for row in lots
        ]
        simulated |= any(forecast["simulated"] for forecast in forecasts)
    basis: PlanBasis = {
        **dates,
        "data_version": catalogue.version,
        "simulated": simulated,
        "assumptions": _assumptions(rules),
        "stale_items": stale,
        "inbox_files": len(inbox_files(workspace)),
    }
    choices = _choices(candidates, budget, rules, basis)
    return {**basis, **choices, "warnings": list(plan_warnings(basis, choices))}


def _dates(as_of: datetime.date, horizon_years: float) -> PlanDates:
    """Tests are taken to fall in the middle of the year after `as_of`."""
    try:
        test_date = as_of + _YEAR // 2
        horizon = test_date + datetime.timedelta(horizon_years * DAYS_PER_YEAR)
        return {
            "as_of": str(as_of),
            "year_ends": str(as_of + _YEAR),
            "test_date": str(test_date),
            "horizon": str(horizon),
        }
    except OverflowError:
        raise WrongCall(f"--as-of {as_of} is too far ahead to plan from.") from None


def _of_item(rows: list[LotStanding], item: str | None) -> list[LotStanding]:
    chosen = [row for row in rows if item in (None, row["item"])]
    if item is not None and not chosen:
        near = difflib.get_close_matches(item, {row["item"] for row in rows}, n=1)
        advice = f"Did you mean {near[0]!r}?" if near else "lotwatch status lists the items."
        raise WrongCall(f"Item {item!r} has no lots. {advice}")
    return chosen


def _assumptions(rules: PlanningSettings) -> Assumptions:
    return {
        "keep_bad_cost": rules.keep_bad_cost,
        "round_cost": rules.round_cost,
        "horizon_years": rules.horizon_years,
        "min_rounds": rules.min_rounds,
        "max_rounds": rules.max_rounds,
        "scrap_needs_test": rules.scrap_needs_test,
        "source": rules.source,
        "scrap_above": stakes_of(rules).scrap_above,
    }


def _choices(
    candidates: Sequence[Candidate], budget: int, rules: PlanningSettings, basis: PlanBasis
) -> Choices:
    ranked = list(ranked_lots([each for each in candidates if each.measures], budget, rules))
    tested = sorted(((lot, test) for lot, test in ranked if test), key=lambda pair: -pair[1]["risk_cut"])
    untested = sorted((lot for lot, test in ranked if not test), key=lambda lot: -lot["risk"])
    unranked = [(_unranked(each), _is_left_out(each)) for each in candidates if not each.measures]
    state: PlanState = {"status": "ok"}
    if not ranked:
        state = {
            "status": "nothing_to_rank",
            "reason": "No lot in service has a forecast that a test could sharpen.",
        }
    return {
        **state,
        "budget": budget,
        "rounds": sum(lot["rounds"] for lot, _ in tested),
        "risk": sum(lot["risk"] for lot, _ in ranked),
        "risk_cut": sum(test["risk_cut"] for _, test in tested),
        "lots": [
            {"rank": rank, **lot, **test, "reason": reason_to_test(lot, test, basis)}
            for rank, (lot, test) in enumerate(tested, 1)
        ],
        "not_tested": [{**lot, "reason": reason_not_to_test(lot, basis)} for lot in untested],
        "unranked": [lot for lot, is_out in unranked if not is_out],
        "left_out": [lot for lot, is_out in unranked if is_out],
    }


def _is_left_out(each: Candidate) -> bool:
    """A suspended lot stays in the plan until it is decided again."""
    status, decision = each.gaps[0]["status"], each.row["decision"]
    return status in _LEFT_OUT and not (status == "fails" and decision and decision["outcome"] == "suspend")


def _unranked(each: Candidate) -> UnrankedLot:
    reasons = (
        f"{gap['characteristic']}: {gap['reason']}" if "characteristic" in gap else gap["reason"]
        for gap in each.gaps
    )
    status, decision = each.gaps[0]["status"], each.row["decision"]
    review = status == "rejected" and decision is not None and decision["state"] == "needs_review"
    reason = " ".join([*reasons, *(["That decision needs review."] if review else [])])
    return {**each.identity, "status": status, "reason": reason}
