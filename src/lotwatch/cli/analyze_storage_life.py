"""lotwatch analyze storage-life"""

from typing import TYPE_CHECKING, Unpack

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall

if TYPE_CHECKING:
    from lotwatch.analyses.storage_life.table import TableOptions
    from lotwatch.schemas.results.shelf_life import ShelfLife
    from lotwatch.schemas.results.storage_life.item import CharacteristicFit

    class _Result(CharacteristicFit):
        ich_q1e: ShelfLife


@table_command
@click.option("--threshold", type=Number(), required=True, help="The value at which a unit fails.")
@click.option("--initial", type=Number(), help="The value at age 0, where known.")
@click.option(
    "--fails",
    type=click.Choice(["below", "above"]),
    help="The failing side of the threshold (default: from the data).",
)
@click.option(
    "--time-shape",
    type=click.Choice(["auto", "linear", "power"]),
    default="auto",
    show_default=True,
    help="Whether loss grows as t or as a power of t. Choose linear only on outside evidence: "
    "it narrows the bounds.",
)
@click.option(
    "--noise",
    type=click.Choice(["auto", "none", "always"]),
    default="auto",
    show_default=True,
    help="Whether readings have measurement error. With none, the fit is to the increments.",
)
@click.option("--each-unit", is_flag=True, help="Also forecast each unit from its own readings.")
def storage_life(call: TableCall, **options: Unpack["TableOptions"]) -> None:
    """Life from a value that drifts towards a threshold (gamma process), and the ICH Q1E shelf life.

    FILE needs the columns unit (a lot or batch), age and value, and may have standard_error. Rows of one unit
    at one age are averaged. Ages keep the file's unit. `analyze degradation` is the same command.

    \b
    In the JSON:
      gamma                        The process: c, b and rate.
      life                         Each fraction's estimate and lower bound.
      model                        Which model was chosen, and on what evidence.
      paper                        Park and Kim's moment estimates and exponential trend.
      ich_q1e                      The shelf life; shelf_lives has it for every way of pooling.
      fast_lots, curves, findings  Lots that age fast, the plotted bands, and the conclusions.

    \b
    With these values of status there is no estimate of life. The first four may have a lower
    bound, but never past the oldest age tested:
      too_few_lots       There are fewer than 3 lots or 6 results.
      one_age            All ages are within 5% of the oldest.
      no_trend           The slope does not differ from zero, at the 5% level.
      trend_away         The results move away from the threshold.
      starts_past_limit  The value at age 0 already fails.
      not_converged      The integration gave fewer than 60 effective draws.
      not_monotone, too_few_increments, no_scatter
                         --noise none cannot fit these data.
    """
    from lotwatch.analyses.shelf_life.table import shelf_life_result
    from lotwatch.analyses.storage_life.table import table_result
    from lotwatch.readers.roles import Role, RoleTable
    from lotwatch.reports.sections.shelf_life.section import table_section as shelf_life_section
    from lotwatch.reports.sections.storage_life.section import table_section

    if options["initial"] == options["threshold"]:
        raise WrongCall("--initial and --threshold are equal, so every unit would fail at age 0")

    roles = [
        Role("unit", "text", also=("lot", "serial", "specimen")),
        Role("age", "nonnegative", also=("time",)),
        Role("value", also=("velocity_m_s",)),
        Role("standard_error", "nonnegative", required=False, also=("se",)),
        Role("characteristic", "text", required=False, blank_ok=True),
    ]
    whole = call.read(roles)
    if call.by is None and "characteristic" in whole.frame and whole.frame["characteristic"].nunique() > 1:
        raise WrongCall(
            f"{whole.name} holds several characteristics, which cannot share a line. Fit each with "
            "--by characteristic, or give a file of the one that --threshold is for."
        )
    if call.by is None and any("temp" in header.casefold() for header in whole.headers):
        click.echo("note: Temperature is ignored here. For an oven study, use analyze aging.", err=True)

    def analyse(table: RoleTable) -> "_Result":
        batches, age_unit = table.frame.rename(columns={"unit": "batch"}), table.units.get("age", "")
        limit, fails, confidence = options["threshold"], options["fails"], options["confidence"]
        shelf_life = shelf_life_result(batches, age_unit, limit, fails, confidence)
        return {**table_result(table.frame, table.units, options), "ich_q1e": shelf_life}

    call.report(whole, analyse, table_section, lambda result: shelf_life_section(result["ich_q1e"]))


degradation = storage_life
