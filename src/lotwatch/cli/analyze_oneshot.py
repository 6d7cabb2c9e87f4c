"""lotwatch analyze oneshot"""

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall
from lotwatch.schemas.results.oneshot import DISTRIBUTION_NAMES, Distribution, Trend


@table_command
@click.option("--age", "ages", type=Number(), multiple=True, help="Give reliability at this age; repeatable.")
@click.option(
    "--distribution",
    type=click.Choice(list(DISTRIBUTION_NAMES)),
    default="weibull",
    show_default=True,
    help="The curve that the reliabilities come from.",
)
@click.option(
    "--storage-temperature-c",
    type=Number(above=-273.15),
    help="Give results at this temperature (default: the coolest tested).",
)
@click.option(
    "--cautious", is_flag=True, help="Always allow for late wear-out and extra scatter, as lot reports do."
)
def oneshot(
    call: TableCall,
    confidence: float,
    ages: tuple[float, ...],
    distribution: Distribution,
    storage_temperature_c: float | None,
    cautious: bool,
) -> None:
    """Go/no-go reliability against age.

    FILE needs the columns age, trials and failures, and may have temperature_c. Ages keep the file's unit.

    The JSON has all three fits (weibull, lognormal, exponential) and activation_energy_ev. Its list
    reliability gives the estimate and lower bounds at each age, and findings gives the conclusions.

    \b
    Where status is one of these, the bound is the exact binomial one:
      no_failures, all_failed  Nothing failed, or everything did.
      one_age                  There are fewer than two ages above zero.
      no_overlap               The curve could be a step, as when only the oldest group has failures.
      confounded               Age and temperature change together.
      one_temperature          Only one temperature was tested. The bound holds for cooler ones.
      no_usable_tests          Every record lacks an age or temperature, or has another stimulus.

    The status no_trend means that failures do not grow with age. The estimate is then a flat line.
    """
    from lotwatch.analyses.oneshot.table import table_result
    from lotwatch.readers.roles import Role, RoleTable
    from lotwatch.reports.sections.oneshot.section import table_section

    if min(ages, default=0) < 0:
        raise WrongCall(f"--age must not be negative, but is {min(ages):g}")
    roles = [
        Role("age", "nonnegative"),
        Role("trials", "count"),
        Role("failures", "count"),
        Role("temperature_c", required=False),
    ]
    table = call.read(roles)
    table.refuse(table.frame["trials"] < 1, "trials", "must be at least 1")
    if storage_temperature_c is not None and "temperature_c" not in table.frame:
        table.missing("temperature_c")

    def analyse(part: RoleTable) -> Trend:
        return table_result(
            part.frame,
            part.units.get("age", ""),
            ages=ages,
            distribution=distribution,
            confidence=confidence,
            cautious=cautious,
            storage_temperature_c=storage_temperature_c,
        )

    call.report(table, analyse, table_section)
