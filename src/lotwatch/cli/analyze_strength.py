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

    A- and B-basis values are always at 95% confidence. --confidence sets every other bound.

    \b
    FILE needs a column strength, and may have the others:
      strength          Above zero, in any unit. Results keep that unit.
      censored, failed  Whether the unit held this value, or failed at it.
      count             How many units the row stands for; at most 1,000,000 in all.
      size              Volume or gauge length.
                        A column volume will do, or length if there is one condition.
      batch             For the tests between batches.
      condition         Each condition gets its own results, and pooled ones.

    \b
    In the JSON:
      weibull, normal, lognormal
                         Each fit, with its bounds, basis values and tests. sigma has divisor n.
      preferred          The distribution chosen, or null if none fits.
      basis              The CMH-17 result, with its diagnostics.
      cautious_basis     The lowest basis values among the plausible fits. Design to these.
      modified_cv_basis  Normal basis values with the modified CV.
      conditions         Each condition's results, also pooled by SD and by CV.
      size_effect        The free fit, the weakest-link fit, their tests and the prediction.
      resolution         The gauge's step, or null if it is too fine to matter.
      mixed              Set if there are several sizes or conditions. basis is then withheld.
      findings           The conclusions and warnings.

    \b
    A status other than ok means:
      too_few               There are fewer than 3 failures, or 4 for a free size exponent.
      no_variation          All the failures are equal.
      not_converged         The fit found no maximum.
      one_size              The weakest-link law is assumed, and cannot be tested.
      no_distribution_fits  All three fail the K-S test. Censored data then have no basis value.
      batches_differ        Batches differ and some results are censored: no basis value.
      no_usable_value       The B-basis is zero or less, or the lowest results are tied.
      pooling_rejected, modified_cv_rejected
                            The data fail a check for that method. Use basis.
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
