"""lotwatch analyze aging"""

from typing import TYPE_CHECKING, Unpack

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall
from lotwatch.schemas.results.aging import Side, Study

if TYPE_CHECKING:
    from lotwatch.analyses.aging.fitting import FixedTerms


@table_command
@click.option("--threshold", type=Number(), help="The value at which the material fails.")
@click.option(
    "--storage-temperature-c", type=Number(above=-273.15), help="Give the life at this temperature."
)
@click.option(
    "--fails",
    type=click.Choice(["below", "above"]),
    help="The failing side of the threshold (default: the side away from the starting value).",
)
@click.option("--initial", type=Number(), help="The value at age 0, where it is known exactly.")
@click.option(
    "--time-power", type=Number(0.099, 10.001), help="Fix the power of time; 1 for simple kinetics."
)
@click.option(
    "--path",
    type=click.Choice(["linear", "exponential", "hyperbolic", "plateau"]),
    help="Fix the path: kinetics of order 0, 1 or 2, or levelling off (default: the most likely).",
)
@click.option(
    "--errors",
    type=click.Choice(["additive", "proportional"]),
    help="Fix the errors (default: the more likely).",
)
def aging(
    call: TableCall,
    confidence: float,
    threshold: float | None,
    storage_temperature_c: float | None,
    fails: Side | None,
    **fixed: "Unpack[FixedTerms]",
) -> None:
    """Storage life from tests after accelerated ageing.

    FILE needs the columns temperature_c, age and value. Add unit if the same units are read repeatedly, and
    qualifier (< or >) for detection limits. Samples of age 0 need no temperature.

    The JSON has activation_energy_ev with its bounds, life and life_lower in the file's unit of age, and
    findings.

    \b
    Warnings:
      not_arrhenius          Log life against 1/T is not a straight line (F test, 5%).
      arrhenius_unchecked    There are too few temperatures or batches for that test.
      limit_not_reached      No batch mean reached the limit.
      far_extrapolation      The store is over 25 °C below the coolest oven.
      hottest_oven_matters   The bound was cut to the life estimated without the hottest oven.
      beyond_real_time       The bound is over twice the longest ageing at the storage temperature.
      units_not_replicated   An oven holds only one unit.

    \b
    With these values of status there is no life. If every batch is well clear of the limit,
    life_lower is the length of the longest test:
      too_few                There are no more batches than parameters.
      one_age                Each temperature has one time only. Give --time-power.
      no_trend               The values show no change with age, at the 5% level.
      trend_away_from_limit  The values move away from the side given by --fails.
      limit_out_of_reach     The path levels off before the limit.
      model_not_possible     The --path or --errors that you gave do not suit the values.

    \b
    Other values of status:
      one_temperature        No activation energy can be fitted. The bound is for the oven.
      energy_unbounded       The cooler samples changed too little. There is only a lower bound.
      no_acceleration        Hotter samples age no faster. There is no bound.
      past_limit             The starting value already fails.
      mixed_units            The records and the settings name different units.
      no_limit, no_storage_temperature
                             That option is missing. The activation energy is still given.
    """
    from lotwatch.analyses.aging.study import Question
    from lotwatch.analyses.aging.table import table_result
    from lotwatch.readers.roles import Role, RoleTable
    from lotwatch.reports.sections.aging.section import table_section

    roles = [
        Role("temperature_c", blank_ok=True),
        Role("age", "nonnegative"),
        Role("value", also=("strength", "potency")),
        Role("qualifier", "text", required=False, blank_ok=True),
    ]
    try:
        table = call.read([*roles, Role("unit", "text", required=False, blank_ok=True)])
    except WrongCall as doubt:
        if "unit" in call.columns:
            raise
        # Several columns may name a unit, as in a file of lots and samples. That need not stop the fit.
        table = call.read(roles)
        click.echo(f"note: Each reading is taken to be of a different unit. {doubt}", err=True)
    unheated = table.frame["temperature_c"].isna() & (table.frame["age"] > 0)
    table.refuse(unheated, "temperature_c", "is blank; only a sample of age 0 may have no temperature")
    if "qualifier" in table.frame:
        signs = table.frame["qualifier"]
        table.refuse(signs.notna() & ~signs.isin(["<", ">"]), "qualifier", "must be <, > or blank")
    question = Question(threshold, storage_temperature_c, confidence, fails)

    def analyse(part: RoleTable) -> Study:
        return table_result(part.frame, part.units, question, fixed)

    call.report(table, analyse, table_section)
