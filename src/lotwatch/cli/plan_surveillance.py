"""lotwatch plan surveillance"""

import datetime
from pathlib import Path

import click

from lotwatch.cli.options import as_of_option, echo_json, json_option


@click.command()
@click.option("--budget", type=click.IntRange(0), required=True, help="The rounds that may be used, in all.")
@click.option("--item", help="Spend the budget on this item's lots alone.")
@as_of_option
@json_option
@click.pass_obj
def surveillance(
    folder: Path, budget: int, item: str | None, as_of: datetime.date | None, as_json: bool
) -> None:
    """Which lots to test in the coming year, and with how many rounds.

    Lots are ranked by how much a test is expected to cut the risk of keeping a bad lot or scrapping a good
    one. The costs behind that are assumptions: set yours under [planning] in lotwatch.toml.

    \b
    In the JSON, every lot is in one of four lists, with a status and a reason:
      lots        The tests planned, with rank, rounds, characteristic, chance_bad, risk and risk_cut.
      not_tested  over_budget; choice_is_plain (see forecast_says); or too_few_rounds in stock.
      unranked    There is no usable forecast. stale and not_assessed mean that `lotwatch run` is due.
      left_out    fails, rejected, withdrawn, none_left or component_failed.
    """
    from lotwatch.planning.plan import surveillance_plan
    from lotwatch.planning.reasons import plan_findings
    from lotwatch.reports.pages.surveillance_plan import plan_section
    from lotwatch.reports.render.text import section_text
    from lotwatch.store.workspace import Workspace

    plan = surveillance_plan(Workspace.at(folder), budget, as_of or datetime.date.today(), item)
    if as_json:
        echo_json(plan)
    else:
        click.echo(section_text(plan_section(plan, plan_findings(plan))))
