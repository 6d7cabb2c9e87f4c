"""Put together one lot's result from its bursts, its coupons and the qualification data."""

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength.acceptance import acceptance_tests
from lotwatch.analyses.strength.campaigns import KINDS, span_years
from lotwatch.analyses.strength.findings import lot_findings
from lotwatch.analyses.strength.risk import burst_risk
from lotwatch.analyses.strength.sample import Sample, basis_result, sample_result
from lotwatch.analyses.strength.scaling import scaling_result
from lotwatch.models.strength import basis_values
from lotwatch.schemas.results.common import Result, stored_findings
from lotwatch.schemas.results.strength.lot import BurstResult, CouponResult, LotResult
from lotwatch.schemas.settings.strength import StrengthSettings


def lot_result(tables: records.Tables, settings: StrengthSettings, confidence: float, seed: int) -> LotResult:
    bursts = tables.get("burst")
    own = records.coupons_by_type(tables.get("coupon"), settings)
    coupons = [_coupon_result(part, confidence, seed) for part in own.values()]
    burst: BurstResult | None = None
    risk = hoop = None
    if bursts is not None:
        sample, hoop = records.burst_sample(bursts, settings), records.hoop_sample(bursts, settings)
        elsewhere = int(records.failed_elsewhere(bursts, settings).sum())
        burst = {**sample_result(sample, confidence, seed), "failed_elsewhere": elsewhere}
        risk = burst_risk(sample, _other_lots(tables, settings), settings, confidence, seed)
    samples = [part for part in (burst, *coupons) if part]
    state: Result = {"status": "ok"}
    if not any(part["status"] == "ok" for part in samples):
        state = {"status": samples[0]["status"], "reason": samples[0]["reason"]}
    hoop_differs = settings.vessel or (burst and burst["failed_elsewhere"])
    result: LotResult = {
        **state,
        "confidence": confidence,
        "seed": seed,
        "qualification_lots": list(settings.qualification_lots),
        "acceptance_risk": settings.acceptance_risk,
        "acceptance": list(acceptance_tests(tables, settings)),
        "coupons": coupons,
        "test_span_years": max(span_years(tables[kind]) for kind in KINDS if kind in tables),
        "burst": burst,
        "burst_risk": risk,
        "hoop": sample_result(hoop, confidence, seed) if hoop and hoop_differs else None,
        **scaling_result(tables, own, hoop, settings, confidence),
    }
    result["findings"] = stored_findings(lot_findings(result))
    return result


def _coupon_result(coupons: records.Coupons, confidence: float, seed: int) -> CouponResult:
    measured = coupons.measured
    fitted = sample_result(coupons.fibre or measured, confidence, seed)
    result: CouponResult = {**fitted, "specimen_type": coupons.specimen_type}
    if coupons.fibre is not None and not coupons.is_strand:
        result["uncorrected_basis"] = basis_result(basis_values(measured.values, measured.batches), measured)
    return result


def _other_lots(tables: records.Tables, settings: StrengthSettings) -> Sample | None:
    """The qualification bursts, less this lot's own."""
    reference = tables.get("qualification_burst")
    if reference is None:
        return None
    others = reference[reference["lot"] != tables["burst"]["lot"].iloc[0]]
    return records.burst_sample(others, settings) if len(others) else None
