"""lotwatch analyze life-test"""

import dataclasses
from typing import TYPE_CHECKING, Literal

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall

if TYPE_CHECKING:
    from lotwatch.readers.roles import RoleTable
    from lotwatch.schemas.results.life_test import LifeStudy


@table_command
@click.option(
    "--distribution",
    type=click.Choice(["weibull", "lognormal"], case_sensitive=False),
    default="weibull",
    show_default=True,
    help="The distribution of life at one stress.",
)
@click.option(
    "--use-stress", type=Number(0), metavar="X", help="Give the life at this stress, in the file's unit."
)
@click.option(
    "--storage-temperature-c", type=Number(-273.15), metavar="T", help="Give the life at this temperature."
)
def life_test(
    call: TableCall,
    confidence: float,
    distribution: Literal["weibull", "lognormal"],
    use_stress: float | None,
    storage_temperature_c: float | None,
) -> None:
    """B1, B10 and B50 life from units held under stress.

    FILE needs three columns: time; failed or censored; and stress (for a power law) or temperature_c (for
    Arrhenius' law). It may have count. Lives keep the file's unit of time.
    """
    from lotwatch.analyses.life_test.table import table_result
    from lotwatch.reports.sections.life_test.section import table_section

    if use_stress is not None and storage_temperature_c is not None:
        raise WrongCall(
            "Give --use-stress or --storage-temperature-c, not both: one law is fitted at a time."
        )
    role = "stress" if use_stress else "temperature_c" if storage_temperature_c is not None else None
    table = _read(call, role)
    if role is None:
        present = [name for name in ("stress", "temperature_c") if name in table.frame]
        role = next((name for name in present if table.frame[name].nunique() > 1), present[0])
    table.refuse(table.frame[role].isna(), role, f"has no {role}")
    use = use_stress or storage_temperature_c

    def analyse(part: "RoleTable") -> "LifeStudy":
        return table_result(part.frame, part.units, role, use, distribution, confidence)

    call.report(table, analyse, table_section)


def _read(call: TableCall, needed: str | None) -> "RoleTable":
    from lotwatch.readers.roles import Role

    times = ("time_h", "life", "lifetime", "time to failure", "failure time", "time to rupture", "cycles")
    stresses = ("pressure_mpa", "load", "voltage")
    table = call.read(
        [
            Role("time", "positive", also=times),
            Role("failed", "outcome", required=False, blank_ok=True),
            Role("censored", "flag", required=False),
            Role("count", "count", required=False),
            Role("stress", "positive", required=needed == "stress", also=stresses, blank_ok=True),
            Role("temperature_c", required=needed == "temperature_c", blank_ok=True),
        ]
    )
    frame = table.frame
    if "stress" not in frame and "temperature_c" not in frame:
        # A column in an unusual unit, such as stress_kV_per_mm, is taken only for a role that is required.
        return _read(call, "stress")
    if "count" in frame:
        table.refuse(frame["count"] < 1, "count", "must be 1 or more")
    if "failed" not in frame:
        if "censored" not in frame:
            table.missing("failed or censored")
        return dataclasses.replace(table, frame=frame.assign(failed=~frame["censored"]))
    table.refuse(frame["failed"].isna(), "failed", "is blank; say whether the unit failed, with 1 or 0")
    if "censored" in frame:
        table.refuse(frame["failed"] & frame["censored"], "censored", "is set for a unit that failed")
    return table
