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
    """Life from a value that drifts towards a threshold (gamma process), and the ICH Q1E shelf life.

    Roles: unit (or batch), age, value, and optionally standard_error. Times are in the file's own unit.
    storage-life and degradation are two names for this command.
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
