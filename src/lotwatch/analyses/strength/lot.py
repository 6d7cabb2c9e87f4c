"""Put together one lot's result from its bursts, its coupons and the qualification data."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength.analysis import CAMPAIGN, KINDS
from lotwatch.analyses.strength.prediction import (
    SizedSample,
    laminate_predictions,
    stacked,
    vessel_prediction,
)
from lotwatch.analyses.strength.risk import burst_risk
from lotwatch.analyses.strength.sample import Sample, basis_result, sample_result
from lotwatch.analyses.strength.size import size_result
from lotwatch.models.strength import WoundCylinder, acceptance_test, basis_values, fit_weibull
from lotwatch.plain import Json, plain
from lotwatch.schemas.settings.strength import StrengthSettings

Tables = Mapping[str, pd.DataFrame]


def lot_result(tables: Tables, settings: StrengthSettings, confidence: float, seed: int) -> Json:
    bursts = tables.get("burst")
    own = records.coupons_by_type(tables.get("coupon"), settings)
    hoop = None if bursts is None else records.hoop_sample(bursts, settings)
    result: Json = {
        "confidence": confidence,
        "seed": seed,
        "qualification_lots": settings.qualification_lots,
        "acceptance_risk": settings.acceptance_risk,
        "acceptance": list(_acceptance(tables, settings)),
        "coupons": [_coupon_result(coupons, confidence, seed) for coupons in own.values()],
        "test_span_years": max(_span_years(tables[kind]) for kind in KINDS if kind in tables),
        **dict.fromkeys(("burst", "burst_risk", "hoop")),
    }
    if bursts is not None and hoop is not None:
        sample = records.burst_sample(bursts, settings)
        elsewhere = int(records.failed_elsewhere(bursts, settings).sum())
        result["burst"] = sample_result(sample, confidence, seed) | {"failed_elsewhere": elsewhere}
        result["burst_risk"] = burst_risk(sample, _other_lots(tables, settings), settings, confidence, seed)
        if elsewhere or settings.vessel:
            result["hoop"] = sample_result(hoop, confidence, seed)
    result |= _size_effect(tables, own, hoop, settings, confidence)
    samples = [sample for sample in (result["burst"], *result["coupons"]) if sample]
    if any(sample["status"] == "ok" for sample in samples):
        return {"status": "ok", **result}
    return {"status": samples[0]["status"], "reason": samples[0]["reason"], **result}


def _coupon_result(coupons: records.Coupons, confidence: float, seed: int) -> Json:
    measured = coupons.measured
    result = sample_result(coupons.fibre or measured, confidence, seed)
    result["specimen_type"] = coupons.specimen_type
    if coupons.fibre is not None and not coupons.is_strand:
        result["uncorrected_basis"] = basis_result(basis_values(measured.values, measured.batches), measured)
    return result


def _span_years(table: pd.DataFrame) -> float:
    """Zero where the tests are one campaign."""
    span = table["test_date"].max() - table["test_date"].min()
    return float(span / CAMPAIGN) if span > CAMPAIGN else 0.0


def _other_lots(tables: Tables, settings: StrengthSettings) -> Sample | None:
    """The qualification bursts, less this lot's own."""
    reference = tables.get("qualification_burst")
    if reference is None:
        return None
    others = reference[reference["lot"] != tables["burst"]["lot"].iloc[0]]
    return records.burst_sample(others, settings) if len(others) else None


def _acceptance(tables: Tables, settings: StrengthSettings) -> Iterator[Json]:
    if not settings.qualification_lots:
        return
    if "burst" in tables:
        yield _accepted(
            "burst", "burst pressure", tables["burst"], tables.get("qualification_burst"), settings
        )
    reference = tables.get("qualification_coupon")
    for name, rows in tables["coupon"].groupby("specimen_type") if "coupon" in tables else ():
        same_type = None if reference is None else reference[reference["specimen_type"] == name]
        yield _accepted("coupon", f"{name} strength", rows, same_type, settings)


def _accepted(
    kind: str, quantity: str, rows: pd.DataFrame, reference: pd.DataFrame | None, settings: StrengthSettings
) -> Json:
    """The lot's latest campaign is judged, so that old results cannot hide a decline."""
    if reference is None or reference.empty:
        return {"quantity": quantity, "status": "no_qualification_data", "reason": "None has been stored."}
    qualifying = reference.loc[reference["lot"] == rows["lot"].iloc[0], "test_date"]
    rows = rows[
        ~rows["test_date"].isin(qualifying) & (rows["test_date"].max() - rows["test_date"] <= CAMPAIGN)
    ]
    if rows.empty:
        return {"quantity": quantity, "status": "is_qualification", "reason": "These are qualification data."}
    if kind == "burst":
        sample, standard = (records.burst_sample(table, settings) for table in (rows, reference))
    else:
        specimen_type = rows["specimen_type"].iloc[0]
        lot, known = (records.coupons_of(specimen_type, table, settings) for table in (rows, reference))
        # Like is compared with like: fibre strengths only if both sides have them.
        sample, standard = (
            (lot.fibre, known.fibre) if lot.fibre and known.fibre else (lot.measured, known.measured)
        )
        if sample is not lot.measured:
            quantity = f"{specimen_type} fibre strength"
    outcome = acceptance_test(
        sample.values,
        standard.values,
        settings.acceptance_risk,
        censored=sample.censored,
        qualification_censored=standard.censored,
    )
    return {"quantity": quantity, **plain(outcome)}


def _size_effect(
    tables: Tables,
    own: dict[str, records.Coupons],
    hoop: Sample | None,
    settings: StrengthSettings,
    confidence: float,
) -> Json:
    """The qualification coupons stand in for any type that the lot lacks, if there is a vessel to predict."""
    vessel = settings.vessel
    spare = records.coupons_by_type(tables.get("qualification_coupon") if vessel else None, settings)
    mine = {name: part for name, coupons in own.items() if (part := _sized(coupons))}
    borrowed = {
        name: part for name, coupons in spare.items() if name not in mine and (part := _sized(coupons))
    }
    coupons = sorted(
        (mine | borrowed).values(), key=lambda part: (not part.is_strand, part.dimensions.volume)
    )
    result: Json = {
        "borrowed_types": list(borrowed),
        "unsized_types": [name for name, part in own.items() if not (part.fibre and part.dimensions)],
        "laminates": laminate_predictions(coupons, confidence) if len(coupons) > 1 and mine else [],
        **dict.fromkeys(("netting", "prediction", "size_effect")),
    }
    parts = list(coupons)
    if vessel is not None:
        cylinder, plies = records.wound_cylinder(vessel, tables.get("burst")), records.hoop_dimensions(vessel)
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
        names = [{"size": part.dimensions.volume, "name": part.name} for part in parts]
        result["size_effect"] = size_result(*stacked(parts), confidence) | {
            "size_unit": "mm³",
            "names": names,
        }
    return result


def _sized(coupons: records.Coupons) -> SizedSample | None:
    fibre, dimensions = coupons.fibre, coupons.dimensions
    if fibre is None or dimensions is None or fit_weibull(fibre.values).status != "ok":
        return None
    return SizedSample(coupons.specimen_type, fibre, dimensions, coupons.is_strand)


def _netting(
    cylinder: WoundCylinder, hoop: Sample | None, strands: list[Sample], pressure: float | None
) -> Json:
    """Ratio I compares Weibull scales."""
    hoop_scale = fit_weibull(hoop.values, hoop.censored).scale if hoop else math.nan
    strand_scales = (fit.scale for sample in strands if (fit := fit_weibull(sample.values)).status == "ok")
    return {
        "fibre_volume_fraction": cylinder.fibre_volume_fraction,
        "hoop_stress_per_mpa": cylinder.hoop_stress(1.0),
        "helical_stress_per_mpa": cylinder.helical_stress(1.0),
        "operating_hoop_stress_mpa": cylinder.hoop_stress(pressure or math.nan),
        "operating_helical_stress_mpa": cylinder.helical_stress(pressure or math.nan),
        "translation_ratio_i": hoop_scale / next(strand_scales, math.nan),
        "translation_ratio_ii": cylinder.translation_ratio_ii,
        "reason": "A null figure lacks the helical thickness, the operating pressure or a Weibull fit.",
    }
