"""lotwatch analyze degradation"""

from typing import TYPE_CHECKING, Any

import click

from lotwatch.cli.options import Number
from lotwatch.cli.table_analysis import TableCall, table_command
from lotwatch.errors import WrongCall
from lotwatch.plain import Json

if TYPE_CHECKING:
    from lotwatch.readers.roles import RoleTable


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
def degradation(call: TableCall, confidence: float, threshold: float, each_unit: bool, **model: Any) -> None:
    """Life from a value that drifts towards a threshold (gamma process).

    Roles: unit, age, value, and optionally standard_error. Times are in the file's own unit.
    """
    from lotwatch.analyses.storage_life.fit import fit_result
    from lotwatch.analyses.storage_life.lot import lot_life
    from lotwatch.models.storage_life import Forecasts, Readings, fit_degradation
    from lotwatch.models.storage_life.checks import lot_paces
    from lotwatch.readers.roles import Role
    from lotwatch.reports.sections.storage_life.section import characteristic_section

    if model["initial"] == threshold:
        raise WrongCall("--initial and --threshold are equal, so every unit would fail at age 0")

    def analyse(table: "RoleTable") -> Json:
        rows = table.frame
        readings = Readings.of(rows["unit"], rows["age"], rows["value"], rows.get("standard_error"))
        fit = fit_degradation(readings, threshold, **model)
        forecasts = None if fit.posterior is None else Forecasts(fit)
        about = {
            "characteristic": "value",
            "unit": table.units.get("value", ""),
            "age_unit": table.units.get("age", ""),
            "limit": threshold,
            "initial": model["initial"],
        }
        result = fit_result(fit, forecasts, lot_paces(fit), about, confidence)
        if each_unit and forecasts is not None:
            lives = {
                name: lot_life(forecasts.lot(name, own_pace=name in result["fast_lots"]), confidence)
                for name in readings.names
            }
            result["units"] = [
                {"unit": name, **{key: life[key] for key in ("life_lower", "life_median", "retest_age")}}
                for name, life in lives.items()
            ]
        return result

    roles = [
        Role("unit", "text", also=("lot", "serial", "specimen")),
        Role("age", "nonnegative", also=("time",)),
        Role("value", also=("velocity_m_s",)),
        Role("standard_error", "nonnegative", required=False, also=("se",)),
    ]
    call.report(call.read(roles), analyse, characteristic_section)
