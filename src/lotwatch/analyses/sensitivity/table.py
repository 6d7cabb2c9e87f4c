"""Shots, force curves and pressure traces from any table, for the commands that need no workspace."""

from collections.abc import Callable, Sequence

import pandas as pd

from lotwatch.analyses.sensitivity.baseline import baseline_result
from lotwatch.analyses.sensitivity.curve import series_result
from lotwatch.analyses.sensitivity.energy import energy_chain
from lotwatch.analyses.sensitivity.findings import findings
from lotwatch.analyses.sensitivity.history import Tested, standing_of
from lotwatch.analyses.sensitivity.series import Series
from lotwatch.errors import WrongCall
from lotwatch.models.sensitivity import drop_energy_j
from lotwatch.readers.roles import Role, RoleTable
from lotwatch.readers.values.units import conversion, is_unit
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.sensitivity.lot import ShotsResult
from lotwatch.schemas.settings.drop import DropSettings

# A header that names a height or an energy goes to that role, so a table may have both.
SHOT_ROLES = (
    Role("height_cm", "nonnegative", required=False),
    Role("energy_j", "nonnegative", required=False),
    Role("stimulus", required=False),
    Role("outcome", "outcome", required=False),
    Role("trials", "count", required=False),
    Role("successes", "count", required=False, also=("responses",)),
    Role("failures", "count", required=False),
    Role("drop_mass_kg", "positive", required=False, blank_ok=True),
    Role("shot", "text", required=False, blank_ok=True),
    Role("lot", "text", required=False, blank_ok=True),
)
_SPECIMEN = Role("specimen", "text", required=False)
_CHARGE = Role("charge_mass_mg", "positive", required=False, blank_ok=True)
CURVE_ROLES = (Role("displacement_mm"), Role("force_n"), _SPECIMEN)
TRACE_ROLES = (Role("time_ms"), Role("pressure_mpa"), _CHARGE, _SPECIMEN)


def table_result(
    series: Series,
    settings: DropSettings,
    confidence: float,
    probabilities: Sequence[float],
    baseline: tuple[Series, str] | None,
    curves: pd.DataFrame | None,
    traces: pd.DataFrame | None,
) -> ShotsResult:
    """`baseline` is the earlier shots and their name."""
    fitted = series_result(series, settings, confidence, probabilities)
    result: ShotsResult = {**fitted, "energy_chain": energy_chain(fitted, curves, traces, settings)}
    if (margin := fitted["margin"]) and "judged" in margin:
        result["standing"] = standing_of([Tested(1, series, margin)], settings, confidence)
    if baseline:
        result["baseline"] = baseline_result(series, *baseline, settings, confidence)
    return result | {"findings": stored_findings(findings(result))}


def shot_series(
    table: RoleTable, log: bool, note: Callable[[str], None], drop_mass_kg: float | None = None
) -> Series:
    """`note` is told of anything that the user should know about how the shots were pooled."""
    frame = table.frame
    role = next((name for name in ("stimulus", "height_cm", "energy_j") if name in frame), None)
    if role is None:
        table.missing("stimulus")
    if log:
        table.refuse(frame[role] <= 0, role, "must be above zero on a log scale")
    successes, trials = _counts(table)
    if "lot" in frame and frame["lot"].nunique() > 1:
        note("Several lots are fitted as one. --by lot fits each on its own.")
    unit = table.units.get(role, "")
    quantity = "energy" if role == "energy_j" or is_unit(unit, "J") else "stimulus"
    quantity = "height" if role == "height_cm" or (drop_mass_kg and quantity == "stimulus") else quantity
    mass = _one_mass_kg(table, quantity, drop_mass_kg, note)
    joules = _factor(unit, "J") if quantity == "energy" else None
    if mass and quantity != "energy":
        centimetres = _factor(unit, "cm")
        if drop_mass_kg and centimetres is None:
            raise WrongCall(
                f"{table.name}: --drop-mass-kg needs a height with its unit, such as 'height (cm)'."
            )
        joules = centimetres and drop_energy_j(centimetres, mass)
        quantity = "height" if joules else quantity
    order = _firing_order(frame)
    rows = (column.loc[order].to_numpy(float) for column in (frame[role], successes, trials))
    stimulus, goes, counts = rows
    return Series(stimulus, goes, counts, quantity, unit, mass, joules)


def _counts(table: RoleTable) -> tuple[pd.Series, pd.Series]:
    frame = table.frame
    given = [name for name in ("trials", "successes", "failures") if name in frame]
    if len(given) < 2:
        if "outcome" not in frame:
            table.missing("outcome, or trials and successes")
        if "trials" in frame:
            table.refuse(frame["trials"] != 1, "trials", "must be 1 beside an outcome; or give the successes")
        return frame["outcome"].astype(int), pd.Series(1, index=frame.index)
    trials = frame["trials"] if "trials" in frame else frame["successes"] + frame["failures"]
    for name in given:
        table.refuse(frame[name] > trials, name, "is more than the trials")
    table.refuse(trials == 0, given[0], "leaves the row with no shots")
    successes = frame["successes"] if "successes" in frame else trials - frame["failures"]
    if len(given) == 3:
        cause = "is not the sum of the successes and the failures"
        table.refuse(successes + frame["failures"] != trials, "trials", cause)
    return successes, trials


def _firing_order(frame: pd.DataFrame) -> pd.Index:
    """By shot number where every row has its own; otherwise as in the file."""
    if "shot" in frame:
        numbers = pd.to_numeric(frame["shot"], errors="coerce")
        if numbers.notna().all() and numbers.is_unique:
            return numbers.sort_values().index
    return frame.index


def _one_mass_kg(
    table: RoleTable, quantity: str, stated_kg: float | None, note: Callable[[str], None]
) -> float | None:
    masses = table.frame.get("drop_mass_kg", pd.Series()).dropna()
    if masses.empty:
        return stated_kg
    if masses.nunique() > 1:
        if quantity == "height":
            cause = "differs from the first drop mass; fit each mass on its own, with --by"
            table.refuse(table.frame["drop_mass_kg"] != masses.iloc[0], "drop_mass_kg", cause)
        note("Shots of several drop masses are fitted as one. --by fits each on its own.")
        return None
    factor = _factor(table.units.get("drop_mass_kg", ""), "kg")
    mass = factor and float(masses.iloc[0]) * factor
    if mass and stated_kg and abs(mass / stated_kg - 1) > 1e-3:
        raise WrongCall(f"--drop-mass-kg is {stated_kg:g}, but {table.name} says {mass:g} kg.")
    return mass or stated_kg


def _factor(unit: str, canonical: str) -> float | None:
    found = conversion(unit, canonical) if unit else None
    return found[0] if found else None


def force_curves(table: RoleTable) -> pd.DataFrame:
    return _converted(table, displacement_mm="mm", force_n="N")


def pressure_traces(table: RoleTable) -> pd.DataFrame:
    frame = _converted(table, time_ms="ms", pressure_mpa="MPa", charge_mass_mg="mg")
    time = frame.groupby("specimen")["time_ms"] if "specimen" in frame else frame["time_ms"]
    table.refuse(time.diff() < 0, "time_ms", "runs backwards")
    return frame


def _converted(table: RoleTable, **units: str) -> pd.DataFrame:
    """The table in the units that its roles are named for."""
    frame = table.frame.copy()
    for name in filter(frame.__contains__, units):
        factor = _factor(table.units.get(name, ""), units[name])
        if factor is None:
            raise WrongCall(
                f"{table.name}: the header for {name} needs a unit that converts to {units[name]}."
            )
        frame[name] *= factor
    return frame
