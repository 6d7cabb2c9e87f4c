"""Burst and coupon records as samples: what counts as censored, and the fibre-volume correction."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.analyses.strength.sample import Sample
from lotwatch.models.strength import Dimensions, WoundCylinder
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.schemas.settings.strength import StrengthSettings, VesselSettings

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Coupons:
    """The results for one specimen type. `fibre` is None where no fibre volume fraction is known."""

    specimen_type: str
    is_strand: bool
    measured: Sample
    fibre: Sample | None
    dimensions: Dimensions | None


def burst_sample(bursts: pd.DataFrame, settings: StrengthSettings) -> Sample:
    """The vessel fails wherever it bursts, so only one that held is censored."""
    held = bursts["censored"].to_numpy(dtype=bool) & ~failed_elsewhere(bursts, settings)
    pressures = bursts["burst_pressure_mpa"].to_numpy(dtype=float)
    return Sample(
        "Burst pressure", "MPa", pressures, held, [f"vessel {serial}" for serial in bursts["serial"].tolist()]
    )


def hoop_sample(bursts: pd.DataFrame, settings: StrengthSettings) -> Sample:
    """The hoop plies outlasted a vessel that failed elsewhere. Without geometry, this stays a pressure."""
    sample = burst_sample(bursts, settings)
    censored = sample.censored | failed_elsewhere(bursts, settings)
    if settings.vessel is None:
        return dataclasses.replace(sample, name="Pressure at hoop failure", censored=censored)
    cylinder = wound_cylinder(settings.vessel, bursts)
    fractions = _filled(bursts["fibre_volume_fraction"], cylinder.fibre_volume_fraction)
    stresses = sample.values * cylinder.hoop_stress(1.0) * cylinder.fibre_volume_fraction / fractions
    return dataclasses.replace(sample, name="Hoop fibre strength", values=stresses, censored=censored)


def failed_elsewhere(bursts: pd.DataFrame, settings: StrengthSettings) -> Flags:
    """An unknown place counts as a hoop failure, which can only lower the hoop strength."""
    places, words = bursts["failure_location"].tolist(), settings.other_failure_locations
    return np.array([isinstance(place, str) and _mentions(place, words) for place in places], dtype=bool)


def wound_cylinder(vessel: VesselSettings, bursts: pd.DataFrame | None) -> WoundCylinder:
    """With the lot's mean fibre volume fraction, where any was measured."""
    measured = math.nan if bursts is None else float(bursts["fibre_volume_fraction"].mean())
    return WoundCylinder(
        vessel.radius_mm,
        vessel.winding_angle_deg,
        vessel.hoop_thickness_mm,
        vessel.fibre_volume_fraction if math.isnan(measured) else measured,
        vessel.helical_thickness_mm or math.nan,
    )


def hoop_dimensions(vessel: VesselSettings) -> Dimensions:
    circumference = 2 * math.pi * (vessel.radius_mm + vessel.hoop_thickness_mm)
    return Dimensions(vessel.hoop_thickness_mm, vessel.cylinder_length_mm, circumference)


def coupons_by_type(table: pd.DataFrame | None, settings: StrengthSettings) -> dict[str, Coupons]:
    if table is None:
        return {}
    return {str(name): coupons_of(str(name), rows, settings) for name, rows in table.groupby("specimen_type")}


def coupons_of(specimen_type: str, rows: pd.DataFrame, settings: StrengthSettings) -> Coupons:
    nominal = settings.specimen(specimen_type)
    batches = rows["batch"].fillna("unnamed").tolist() if rows["batch"].notna().any() else None
    labels = [
        f"specimen {specimen}" + (f" of batch {batches[at]}" if batches else "")
        for at, specimen in enumerate(rows["specimen"])
    ]
    strengths = rows["strength_mpa"].to_numpy(dtype=float)
    name = f"Strength of {specimen_type} coupons"
    measured = Sample(name, "MPa", strengths, np.zeros(len(rows), dtype=bool), labels, batches)
    is_strand = _mentions(specimen_type, settings.strand_types)
    fractions = _filled(rows["fibre_volume_fraction"], nominal.fibre_volume_fraction)
    fibre: Sample | None = None
    if is_strand:
        # A strand test reports load over fibre area already; dividing again would nearly double it.
        fibre = measured
    elif not np.isnan(fractions).any():
        name = f"Fibre strength in {specimen_type} coupons"
        fibre = dataclasses.replace(measured, name=name, values=strengths / fractions)
    sides = [
        float(np.median(_filled(rows[side], getattr(nominal, side))))
        for side in ("thickness_mm", "width_mm", "length_mm")
    ]
    return Coupons(
        specimen_type, is_strand, measured, fibre, None if np.isnan(sides).any() else Dimensions(*sides)
    )


def _filled(column: pd.Series, nominal: float | None) -> Floats:
    """Blanks take the mean of the measured values, or else the nominal value."""
    values = column.to_numpy(dtype=float)
    blank = np.isnan(values)
    return np.where(blank, (nominal or math.nan) if blank.all() else values[~blank].mean(), values)


def _mentions(text: str, words: Sequence[str]) -> bool:
    """At the start of a word, so that "domes" names the dome and "support" does not name the port."""
    return any(re.search(f"(?<![a-z]){re.escape(word.casefold())}", text.casefold()) for word in words)
