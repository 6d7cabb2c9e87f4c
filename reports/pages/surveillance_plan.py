"""A surveillance plan in words."""

from collections.abc import Iterator, Sequence

from lotwatch.plain import Json
from lotwatch.reports.document import Block, Heading, Paragraph, Section, Table
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import chance, counted, fixed, month, number, state_words

_MOST_NAMED = 12
_HEADER = ("Rank", "Item", "Lot", "Rounds", "Measure", "Chance bad", "Forecast says", "Risk", "Expected cut")


def reason_to_test(lot: Json, plan: Json) -> str:
    name, unit, rounds = lot["characteristic"], lot["unit"], counted(lot["rounds"], "round")
    tested = f"was last tested in {month(lot['last_tested'])}" if lot["last_tested"] else "was never tested"
    side = "inside" if lot["margin"] >= 0 else "past"
    if lot["forecast_says"] == "keep":
        outcome = f"the chance that testing {rounds} shows it should go is {chance(lot['chance_scrap'])}"
    elif plan["assumptions"]["scrap_needs_test"]:
        outcome = f"that needs a test, which confirms it with chance {chance(lot['chance_scrap'])}"
    else:
        outcome = f"the chance that testing {rounds} saves it is {chance(1 - lot['chance_scrap'])}"
    sentences = [
        f"Its {name} {tested}{', and ages faster than the rest' if lot['ages_fast'] else ''}.",
        f"By the test it should be {number(abs(lot['margin']), 2, unit)} {side} the limit "
        f"(SD {number(lot['margin_sd'], 2, unit)}).",
        f"Its chance of being past a limit by {month(plan['horizon'])} is {chance(lot['chance_bad'])}.",
        f"That speaks for {'keeping' if lot['forecast_says'] == 'keep' else 'scrapping'} it, but {outcome}.",
    ]
    if lot["verdict"] == "fails":
        sentences.append("Its report already fails a requirement: rejecting it would free these rounds.")
    if lot["rounds"] == lot["quantity"]:
        sentences.append("The test would use up the whole lot.")
    if not lot["round_sd"]:
        sentences.append("The records show no scatter between rounds, so more rounds get no credit.")
    return " ".join(sentences)


def reason_not_to_test(lot: Json, plan: Json) -> str:
    if lot["status"] == "too_few_rounds":
        return f"Fewer rounds are held than the {plan['assumptions']['min_rounds']} that a test takes."
    if lot["status"] == "over_budget":
        return "A test would help, but the budget does not reach it."
    return f"The forecast says {lot['forecast_says']}, and a test is too unlikely to change that."


def plan_warnings(plan: Json) -> Iterator[str]:
    if plan["stale_items"]:
        items = _listed(plan["stale_items"])
        yield f"The reports of {items} are out of date, and so is this plan. Run lotwatch run."
    if plan["inbox_files"]:
        files = counted(plan["inbox_files"], "file")
        yield f"The plan knows nothing of {files} in the inbox. Run lotwatch run."
    if plan["unranked"]:
        yield f"{counted(len(plan['unranked']), 'lot')} cannot be ranked, and may need tests all the same."
    if doomed := [lot for lot in plan["not_tested"] if lot["forecast_says"] == "scrap"]:
        yield f"The forecast speaks for scrapping, and no test is planned: {_names(doomed)}."
    idle = (*(lot for lot in plan["not_tested"] if lot["forecast_says"] == "keep"), *plan["unranked"])
    if due := [lot for lot in idle if lot["retest_by"] and lot["retest_by"] <= plan["year_ends"]]:
        yield f"Due for a retest by {month(plan['year_ends'])}, but not in the plan: {_names(due)}."
    uncounted = {
        f"{gap['characteristic']} of {lot['item']} ({state_words(gap['status'])})"
        for lot in (*plan["lots"], *plan["not_tested"])
        for gap in lot["not_counted"]
    }
    if uncounted:
        yield f"Chances leave out what has no usable forecast: {_listed(sorted(uncounted))}."


def plan_section(plan: Json) -> Section:
    blocks: list[Block] = [Paragraph(_summary(plan))]
    if plan["lots"]:
        caption = (
            "Risk is the expected cost of a wrong choice without a test; scrapping one good lot costs 1."
        )
        blocks += [Table(caption, _HEADER, [_row(lot) for lot in plan["lots"]]), Heading("Why these lots")]
        blocks += [Paragraph(f"{lot['rank']}. {_names([lot])}. {lot['reason']}") for lot in plan["lots"]]
    for key, title in (
        ("not_tested", "Not tested"),
        ("unranked", "Cannot be ranked"),
        ("left_out", "Left out"),
    ):
        if plan[key]:
            blocks += [Heading(title), *_by_reason(plan[key])]
    blocks += [Heading("Assumptions"), Paragraph(_assumptions(plan))]
    title = f"Surveillance plan, {plan['as_of']} to {plan['year_ends']}"
    return Section(
        title=title + (" (simulated data)" if plan["simulated"] else ""),
        findings=[Finding("warn", "plan", text) for text in plan["warnings"]],
        blocks=blocks,
    )


def _summary(plan: Json) -> str:
    if plan["status"] != "ok":
        return f"No test is planned. {plan['reason']}"
    spare, least = plan["budget"] - plan["rounds"], plan["assumptions"]["min_rounds"]
    why = f"a test takes at least {counted(least, 'round')}"
    if spare >= least or not any(lot["status"] == "over_budget" for lot in plan["not_tested"]):
        why = "no further test would repay its rounds"
    if not plan["lots"]:
        return f"No test is planned: {why.replace('further ', '')}."
    return (
        f"Test {counted(len(plan['lots']), 'lot')} with {counted(plan['rounds'], 'round')}. That should "
        f"cut the expected cost of wrong choices among the ranked lots from {number(plan['risk'], 3)} to "
        f"{number(plan['risk'] - plan['risk_cut'], 3)}."
    ) + (f" The budget has {counted(spare, 'round')} to spare: {why}." if spare else "")


def _row(lot: Json) -> list[str]:
    return [
        *(str(lot[name]) for name in ("rank", "item", "lot", "rounds", "characteristic")),
        chance(lot["chance_bad"]),
        lot["forecast_says"],
        fixed(lot["risk"], 3),
        fixed(lot["risk_cut"], 3),
    ]


def _by_reason(lots: Sequence[Json]) -> Iterator[Paragraph]:
    groups: dict[str, list[Json]] = {}
    for lot in lots:
        groups.setdefault(lot["reason"], []).append(lot)
    return (Paragraph(f"{_names(group)}. {reason}") for reason, group in groups.items())


def _assumptions(plan: Json) -> str:
    rules = plan["assumptions"]
    return (
        f"Costs are assumptions ({rules['source'] or 'no source is given'}); set yours under [planning] in "
        f"lotwatch.toml. A lot is bad if its true mean is past a limit by {month(plan['horizon'])}, after a "
        f"test in {month(plan['test_date'])}. Scrapping a good lot costs 1, keeping a bad one "
        f"{rules['keep_bad_cost']:g}, and a round {rules['round_cost']:g}. So a lot should go once its "
        f"chance of being bad is over {chance(rules['scrap_above'])}"
        f"{', but only after a test' if rules['scrap_needs_test'] else ''}. A test takes "
        f"{rules['min_rounds']} to {rules['max_rounds']} rounds or samples. The plan rests on data version "
        f"{plan['data_version']}."
    )


def _names(lots: Sequence[Json]) -> str:
    return _listed([f"{lot['item']} lot {lot['lot']}" for lot in lots])


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more (--json lists all)" if more > 0 else "")
