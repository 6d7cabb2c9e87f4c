"""lotwatch analyze storage-life"""

from typing import TYPE_CHECKING, Unpack

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall

if TYPE_CHECKING:
    from lotwatch.analyses.storage_life.table import TableOptions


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
    help="Whether loss grows as t or as a power of t.",
)
@click.option(
    "--noise",
    type=click.Choice(["auto", "none", "always"]),
    default="auto",
    show_default=True,
    help="Whether readings have measurement error.",
)
@click.option("--each-unit", is_flag=True, help="Also forecast each unit from its own readings.")
def storage_life(call: TableCall, **options: Unpack["TableOptions"]) -> None:
    """Life from a value that drifts towards a threshold (gamma process).

    Roles: unit, age, value, and optionally standard_error. Times are in the file's own unit.
    storage-life and degradation are two names for this command.
    """
    from lotwatch.analyses.storage_life.table import table_result
    from lotwatch.readers.roles import Role
    from lotwatch.reports.sections.storage_life.section import table_section

    if options["initial"] == options["threshold"]:
        raise WrongCall("--initial and --threshold are equal, so every unit would fail at age 0")

    roles = [
        Role("unit", "text", also=("lot", "serial", "specimen")),
        Role("age", "nonnegative", also=("time",)),
        Role("value", also=("velocity_m_s",)),
        Role("standard_error", "nonnegative", required=False, also=("se",)),
    ]
    call.report(
        call.read(roles), lambda table: table_result(table.frame, table.units, options), table_section
    )


degradation = storage_life
