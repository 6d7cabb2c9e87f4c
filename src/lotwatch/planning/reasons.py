"""Why each lot is or is not to be tested, and what the plan cannot vouch for."""

from collections.abc import Iterator

from lotwatch.schemas.plan import (
    FORECAST_SD,
    Choices,
    ChosenTest,
    Plan,
    PlanBasis,
    RankedLot,
    listed,
    lot_names,
)
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import chance, counted, month, number, state_words


def reason_to_test(lot: RankedLot, test: ChosenTest, plan: PlanBasis) -> str:
    name, unit, rounds = test["characteristic"], test["unit"], counted(lot["rounds"], "round")
    tested = f"was last tested in {month(test['last_tested'])}" if test["last_tested"] else "was never tested"
    side = "inside" if test["margin"] >= 0 else "past"
    if lot["forecast_says"] == "keep":
        outcome = f"the chance that testing {rounds} shows it should go is {chance(test['chance_scrap'])}"
    elif plan["assumptions"]["scrap_needs_test"]:
        outcome = f"that needs a test, which confirms it with chance {chance(test['chance_scrap'])}"
    else:
        outcome = f"the chance that testing {rounds} saves it is {chance(1 - test['chance_scrap'])}"
    level = f"By the test it should be {number(abs(test['margin']), 2, unit)} {side} the limit "
    level += f"(SD {number(test['margin_sd'], 2, unit)})."
    sentences = [
        f"Its {name} {tested}{', and ages faster than the rest' if test['ages_fast'] else ''}.",
        *([] if unit == FORECAST_SD else [level]),
        f"Its chance of being past a limit by {month(plan['horizon'])} is {chance(lot['chance_bad'])}.",
        f"That speaks for {'keeping' if lot['forecast_says'] == 'keep' else 'scrapping'} it, but {outcome}.",
    ]
    if lot["verdict"] == "life_ended":
        sentences.append("It is past its life bound, so only a test can support keeping it.")
    if lot["rounds"] == lot["quantity"]:
        sentences.append("The test would use up the whole lot.")
    if not test["round_sd"]:
        sentences.append("The records show no scatter between rounds, so more rounds get no credit.")
    return " ".join(sentences)


def reason_not_to_test(lot: RankedLot, plan: PlanBasis) -> str:
    if lot["status"] == "too_few_rounds":
        return f"Fewer rounds are held than the {plan['assumptions']['min_rounds']} that a test takes."
    if lot["status"] == "over_budget":
        return "A test would help, but the budget does not reach it."
    return f"The forecast says {lot['forecast_says']}, and a test is too unlikely to change that."


def plan_warnings(plan: PlanBasis, choices: Choices) -> Iterator[str]:
    if plan["stale_items"]:
        items = listed(plan["stale_items"])
        yield f"The reports of {items} are out of date, and so is this plan. Run lotwatch run."
    if plan["inbox_files"]:
        files = counted(plan["inbox_files"], "file")
        yield f"The plan knows nothing of {files} in the inbox. Run lotwatch run."
    if choices["unranked"]:
        yield f"{counted(len(choices['unranked']), 'lot')} cannot be ranked, and may need tests all the same."
    if doomed := [lot for lot in choices["not_tested"] if lot["forecast_says"] == "scrap"]:
        yield f"The forecast speaks for scrapping, and no test is planned: {lot_names(doomed)}."
    idle = (*(lot for lot in choices["not_tested"] if lot["forecast_says"] == "keep"), *choices["unranked"])
    if due := [lot for lot in idle if lot["retest_by"] and lot["retest_by"] <= plan["year_ends"]]:
        yield f"Due for a retest by {month(plan['year_ends'])}, but not in the plan: {lot_names(due)}."
    uncounted = {
        f"{gap['characteristic']} of {lot['item']} ({state_words(gap['status'])})"
        for lot in (*choices["lots"], *choices["not_tested"])
        for gap in lot["not_counted"]
    }
    if uncounted:
        yield f"Chances leave out what has no usable forecast: {listed(sorted(uncounted))}."


def plan_findings(plan: Plan) -> list[Finding]:
    return [Finding("warn", "plan", text) for text in plan["warnings"]]
