"""Wording that the parts of the drop-test section share."""

from lotwatch.plain import Json
from lotwatch.wording import number


def amount(value: float | None, series: Json) -> str:
    return number(value, 4, series["unit"], missing="unbounded")


def quantity(value: float | None, series: Json) -> str:
    """A stimulus, with its energy beside it where that is another number."""
    joules = series["joules_per_unit"]
    if value is None or joules in (None, 1):
        return amount(value, series)
    return f"{amount(value, series)} ({number(value * joules, 4, 'J')})"


def sigma_text(result: Json, series: Json) -> str:
    return f"{number(result['sigma'])} in log10" if result["log"] else quantity(result["sigma"], series)


def dates(part: Json) -> str:
    return " to ".join(dict.fromkeys(part.get("dates") or ()))


def setup(series: Json) -> str:
    mass = series["drop_mass_kg"]
    return f"{series['quantity']}, {mass:g} kg" if mass else str(series["quantity"])


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {number(value, 2)}"
