"""A surveillance plan in words."""

from collections.abc import Iterator, Sequence

from lotwatch.reports.document import Block, Heading, Paragraph, Section, Table
from lotwatch.schemas.plan import Plan, TestedLot, UnrankedLot, UntestedLot, lot_names
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import chance, counted, fixed, month, number

_HEADER = ("Rank", "Item", "Lot", "Rounds", "Measure", "Chance bad", "Forecast says", "Risk", "Expected cut")


def plan_section(plan: Plan, findings: Sequence[Finding]) -> Section:
    blocks: list[Block] = [Paragraph(_summary(plan))]
    if plan["lots"]:
        caption = (
            "Risk is the expected cost of a wrong choice without a test; scrapping one good lot costs 1."
        )
        blocks += [Table(caption, _HEADER, [_row(lot) for lot in plan["lots"]]), Heading("Why these lots")]
        blocks += [Paragraph(f"{lot['rank']}. {lot_names([lot])}. {lot['reason']}") for lot in plan["lots"]]
    others: dict[str, Sequence[UntestedLot | UnrankedLot]] = {
        "Not tested": plan["not_tested"],
        "Cannot be ranked": plan["unranked"],
        "Left out": plan["left_out"],
    }
    for title, lots in others.items():
        if lots:
            blocks += [Heading(title), *_by_reason(lots)]
    blocks += [Heading("Assumptions"), Paragraph(_assumptions(plan))]
    title = f"Surveillance plan, {plan['as_of']} to {plan['year_ends']}"
    return Section(title + (" (simulated data)" if plan["simulated"] else ""), findings, blocks)


def _summary(plan: Plan) -> str:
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


def _row(lot: TestedLot) -> list[str]:
    return [
        *map(str, (lot["rank"], lot["item"], lot["lot"], lot["rounds"], lot["characteristic"])),
        chance(lot["chance_bad"]),
        lot["forecast_says"],
        fixed(lot["risk"], 3),
        fixed(lot["risk_cut"], 3),
    ]


def _by_reason(lots: Sequence[UntestedLot | UnrankedLot]) -> Iterator[Paragraph]:
    groups: dict[str, list[UntestedLot | UnrankedLot]] = {}
    for lot in lots:
        groups.setdefault(lot["reason"], []).append(lot)
    return (Paragraph(f"{lot_names(group)}. {reason}") for reason, group in groups.items())


def _assumptions(plan: Plan) -> str:
    rules = plan["assumptions"]
    return (
        f"Costs are assumptions ({rules['source'] or 'no source is given'}); set yours under [planning] in "
        f"lotwatch.toml. A lot is bad if it fails a requirement by {month(plan['horizon'])}, after a "
        f"test in {month(plan['test_date'])}. Scrapping a good lot costs 1, keeping a bad one "
        f"{rules['keep_bad_cost']:g}, and a round {rules['round_cost']:g}. So a lot should go once its "
        f"chance of being bad is over {chance(rules['scrap_above'])}"
        f"{', but only after a test' if rules['scrap_needs_test'] else ''}. A test takes "
        f"{rules['min_rounds']} to {rules['max_rounds']} rounds or units. The plan rests on data "
        f"version {plan['data_version']}."
    )
