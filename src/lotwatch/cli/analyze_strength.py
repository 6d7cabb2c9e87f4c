"""lotwatch analyze strength"""

import dataclasses
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall
from lotwatch.plain import Json

if TYPE_CHECKING:
    from lotwatch.readers.roles import RoleTable


@table_command
@click.option("--predict-size", type=Number(0), metavar="V", help="Predict the strength at this size.")
@click.option("--size", type=Number(0), metavar="V", help="The size tested, for a table with no size column.")
@click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, help="For the simulated K-S test."
)
def strength(
    call: TableCall, confidence: float, predict_size: float | None, size: float | None, seed: int
) -> None:
    """Strength distributions, A- and B-basis values, and the size effect.

    Roles: strength, and optionally censored, size, batch and condition. A- and B-basis values are always at
    95% confidence; --confidence sets every other bound.
    """
    from lotwatch.analyses.strength_table import table_result
    from lotwatch.readers.roles import Role
    from lotwatch.reports.sections.strength import table_section

    table = call.read(
        [
            Role("strength", "positive", also=("strength_mpa", "burst_pressure_mpa")),
            Role("censored", "flag", required=False),
            Role(
                "size", "positive", required=False, also=("volume", "gauge_length", "length"), blank_ok=True
            ),
            Role("batch", "text", required=False, blank_ok=True),
            Role("condition", "text", required=False, also=("specimen_type",), blank_ok=True),
        ]
    )
    table = dataclasses.replace(table, frame=table.frame.dropna(axis="columns", how="all"))
    if "size" in table.frame:
        table.refuse(table.frame["size"].isna(), "size", "has no size, though other rows do")
    if size is not None and "size" in table.frame:
        raise WrongCall(f"{table.name} has a size column, so --size does not apply")
    if predict_size is not None and size is None and "size" not in table.frame:
        table.missing("size")

    def analyse(part: "RoleTable") -> Json:
        frame = part.frame if size is None else part.frame.assign(size=size)
        units = part.units.get("strength", ""), part.units.get("size", "")
        return table_result(frame, *units, confidence, seed, predict_size)

    call.report(table, analyse, table_section)
