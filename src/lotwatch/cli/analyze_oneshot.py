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

    Roles: age, trials, failures, and optionally temperature_c. Ages are in the file's own unit.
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
