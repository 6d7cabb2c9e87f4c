"""What a test of each lot is worth, and its share of the budget."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotwatch.models.surveillance_plan.budget import Allocation, Budget, Whole, allocate
from lotwatch.models.surveillance_plan.worth import Prospects, Stakes, chance_past_limit, worth_of_tests
from lotwatch.planning.inputs import Candidate
from lotwatch.planning.measures import Measure
from lotwatch.schemas.plan import ChosenTest, RankedLot, RankedStatus
from lotwatch.schemas.settings.planning import PlanningSettings


def stakes_of(rules: PlanningSettings) -> Stakes:
    return Stakes(rules.keep_bad_cost, rules.scrap_needs_test)


def ranked_lots(
    candidates: Sequence[Candidate], budget: int, rules: PlanningSettings
) -> Iterator[tuple[RankedLot, ChosenTest | None]]:
    if not candidates:
        return
    measures = [measure for each in candidates for measure in each.measures]
    lot = np.repeat(np.arange(len(candidates)), [len(each.measures) for each in candidates])
    prospects, stakes = _prospects(measures, lot), stakes_of(rules)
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
        found: RankedLot = {
            **each.identity,
            "status": _status(shares, number, holds[number] < rules.min_rounds),
            "rounds": int(shares.rounds[number]),
            "chance_bad": float(chances[number]),
            "forecast_says": "scrap" if chances[number] > stakes.scrap_above else "keep",
            "risk": float(risk),
            "not_counted": each.gaps,
        }
        yield found, _test(measures[shares.row[number]], *worths[number]) if number in worths else None


def _prospects(measures: Sequence[Measure], lot: Whole) -> Prospects:
    """A lot's characteristics are taken as independent, as in its report."""
    levels = np.array([measure.levels for measure in measures])
    log_within = np.log1p(-np.minimum(chance_past_limit(levels[:, 1]), 1 - 1e-12))
    others = -np.expm1(np.bincount(lot, log_within)[lot] - log_within)
    day_sd, round_sd = np.transpose([(measure.day_sd, measure.round_sd) for measure in measures])
    return Prospects(levels[:, 0], levels[:, 1], day_sd, round_sd, others)


def _status(shares: Allocation, number: int, too_small: bool) -> RankedStatus:
    if shares.rounds[number]:
        return "test"
    if too_small:
        return "too_few_rounds"
    return "over_budget" if shares.worthwhile[number] else "choice_is_plain"


def _test(measure: Measure, risk_cut: float, chance_scrap: float) -> ChosenTest:
    return {
        "risk_cut": float(risk_cut),
        "chance_scrap": float(chance_scrap),
        "characteristic": measure.characteristic,
        "unit": measure.unit,
        "last_tested": measure.last_tested,
        "ages_fast": measure.ages_fast,
        "day_sd": measure.day_sd,
        "round_sd": measure.round_sd,
        "margin": -float(measure.levels[0, 0]),
        "margin_sd": float(np.sqrt(max(measure.levels[0, 1], 0))),
    }
