"""How a lot's coupons relate to each other and to its vessels: size, netting theory and predictions."""

import math

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength.campaigns import first_campaigns
from lotwatch.analyses.strength.prediction import (
    SizedSample,
    laminate_predictions,
    stacked,
    vessel_prediction,
)
from lotwatch.analyses.strength.sample import Sample, finite
from lotwatch.analyses.strength.size import size_result
from lotwatch.models.strength import WoundCylinder, fit_weibull
from lotwatch.schemas.results.strength.size import Netting, Scaling
from lotwatch.schemas.settings.strength import StrengthSettings


def scaling_result(tables: records.Tables, settings: StrengthSettings, confidence: float) -> Scaling:
    """From the lot's first tests, so that ageing is not taken for an effect of size.

    The qualification coupons stand in for any type that the lot lacks, if there is a vessel to predict.
    """
    own = records.coupons_by_type(first_campaigns(tables["coupon"]) if "coupon" in tables else None, settings)
    bursts = first_campaigns(tables["burst"]) if settings.vessel and "burst" in tables else None
    hoop = None if bursts is None else records.hoop_sample(bursts, settings)
    vessel = settings.vessel
    spare = records.coupons_by_type(tables.get("qualification_coupon") if vessel else None, settings)
    mine = {name: part for name, coupons in own.items() if (part := _sized(coupons))}
    borrowed = {
        name: part for name, coupons in spare.items() if name not in mine and (part := _sized(coupons))
    }
    coupons = sorted(
        (mine | borrowed).values(), key=lambda part: (not part.is_strand, part.dimensions.volume)
    )
    result: Scaling = {
        "borrowed_types": list(borrowed),
        "unsized_types": [name for name, part in own.items() if not (part.fibre and part.dimensions)],
        "laminates": laminate_predictions(coupons, confidence) if len(coupons) > 1 and mine else [],
        "netting": None,
        "prediction": None,
        "size_effect": None,
    }
    parts = list(coupons)
    if vessel is not None:
        cylinder, plies = records.wound_cylinder(vessel, bursts), records.hoop_dimensions(vessel)
        strands = [part.fibre for part in (*own.values(), *spare.values()) if part.is_strand and part.fibre]
        result["netting"] = _netting(cylinder, hoop, strands, settings.operating_pressure_mpa)
        reason = "It needs 3 coupons of one type, with their dimensions and fibre strengths."
        result["prediction"] = (
            vessel_prediction(coupons, plies, cylinder, hoop, confidence)
            if coupons
            else {"status": "no_coupons", "reason": reason}
        )
        if hoop is not None and not hoop.censored.all():
            parts.append(SizedSample("hoop plies", hoop, plies))
    if len({part.dimensions.volume for part in parts}) > 1:
        result["size_effect"] = effect = size_result(*stacked(parts), "mm³", confidence)
        effect["names"] = [{"size": part.dimensions.volume, "name": part.name} for part in parts]
    return result


def _sized(coupons: records.Coupons) -> SizedSample | None:
    fibre, dimensions = coupons.fibre, coupons.dimensions
    if fibre is None or dimensions is None or fit_weibull(fibre.values).status != "ok":
        return None
    return SizedSample(coupons.specimen_type, fibre, dimensions, coupons.is_strand)


def _netting(
    cylinder: WoundCylinder, hoop: Sample | None, strands: list[Sample], pressure: float | None
) -> Netting:
    """Ratio I compares Weibull scales."""
    hoop_scale = fit_weibull(hoop.values, hoop.censored).scale if hoop else math.nan
    strand_scales = (fit.scale for sample in strands if (fit := fit_weibull(sample.values)).status == "ok")
    return {
        "fibre_volume_fraction": cylinder.fibre_volume_fraction,
        "hoop_stress_per_mpa": cylinder.hoop_stress(1.0),
        "helical_stress_per_mpa": finite(cylinder.helical_stress(1.0)),
        "operating_hoop_stress_mpa": finite(cylinder.hoop_stress(pressure or math.nan)),
        "operating_helical_stress_mpa": finite(cylinder.helical_stress(pressure or math.nan)),
        "translation_ratio_i": finite(hoop_scale / next(strand_scales, math.nan)),
        "translation_ratio_ii": finite(cylinder.translation_ratio_ii),
        "reason": "A null figure lacks the helical thickness, the operating pressure or a Weibull fit.",
    }
