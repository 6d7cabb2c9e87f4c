"""lotwatch analyze strength"""

import dataclasses
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall

if TYPE_CHECKING:
    from lotwatch.readers.roles import RoleTable
    from lotwatch.schemas.results.strength.table import TableResult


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

    Roles: strength, and optionally censored (or failed), count, size, batch and condition. Several
    conditions are also pooled, by standard deviation and by CV, with and without the modified CV. A- and
    B-basis values are always at 95% confidence; --confidence sets every other bound.
    """
    from lotwatch.analyses.strength.table import table_result
    from lotwatch.reports.sections.strength.section import table_section

    table = _read(call)
    if size is not None and "size" in table.frame:
        raise WrongCall(f"{table.name} has a size column, so --size does not apply")
    if predict_size is not None and size is None and "size" not in table.frame:
        table.missing("size")

    def analyse(part: "RoleTable") -> "TableResult":
        frame = part.frame if size is None else part.frame.assign(size=size)
        return table_result(frame, part.units, confidence, seed, predict_size)

    call.report(table, analyse, table_section)


def _read(call: TableCall) -> "RoleTable":
    from lotwatch.models.strength.sample import MAX_UNITS
    from lotwatch.readers.roles import Role

    roles = [
        Role("strength", "positive", also=("burst_pressure",)),
        Role("censored", "flag", required=False),
        Role("count", "count", required=False),
        Role("size", "positive", required=False, also=("volume",), blank_ok=True),
        Role("batch", "text", required=False, blank_ok=True),
        Role("condition", "text", required=False, also=("specimen_type",), blank_ok=True),
    ]
    if "size" not in call.columns:
        roles.append(Role("length", "positive", required=False, also=("gauge_length",), blank_ok=True))
    table = call.read(roles)
    frame, units = table.frame.dropna(axis="columns", how="all"), dict(table.units)
    if "count" in frame:
        table.refuse(
            frame["count"].cumsum() > MAX_UNITS, "count", f"takes the table past {MAX_UNITS:,} units"
        )
        table.refuse(frame["count"] < 1, "count", "must be 1 or more")
    # Length stands for size only among specimens that are otherwise alike.
    alike = "condition" not in frame or frame["condition"].nunique() == 1
    if "size" in frame:
        table.refuse(frame["size"].isna(), "size", "has no size, though other rows do")
    elif alike and "length" in frame and frame["length"].notna().all():
        frame, units["size"] = frame.rename(columns={"length": "size"}), units["length"]
    return dataclasses.replace(table, frame=frame, units=units)
