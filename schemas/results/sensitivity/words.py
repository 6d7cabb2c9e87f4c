"""Wording that the findings and the section share."""

import math

from lotwatch.schemas.results.sensitivity.energy import Campaign
from lotwatch.schemas.results.sensitivity.series import SeriesFacts
from lotwatch.wording import number

CHARACTERISTIC = "all-fire margin"
OUTCOME_WORDS = {"met": "met", "open": "not shown", "doubtful": "in doubt", "failed": "not met"}


def amount(value: float | None, series: SeriesFacts, digits: int = 4) -> str:
    return number(value, digits, series["unit"], missing="unbounded")


def quantity(value: float | None, series: SeriesFacts) -> str:
    """A stimulus, with its energy beside it where that is another number."""
    joules = series["joules_per_unit"]
    if value is None or not math.isfinite(value) or joules is None or joules == 1:
        return amount(value, series)
    return f"{amount(value, series)} ({number(value * joules, 4, 'J')})"


def dates(part: SeriesFacts | Campaign) -> str:
    return " to ".join(dict.fromkeys(part.get("dates") or ()))


def setup(series: SeriesFacts) -> str:
    mass = series["drop_mass_kg"]
    return f"{series['quantity']}, {mass:g} kg" if mass else series["quantity"]


def p_value(value: float | None) -> str:
    return "p < 0.001" if value is not None and value < 0.001 else f"p = {number(value, 2)}"
