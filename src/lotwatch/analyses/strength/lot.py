"""Put together one lot's result from its bursts, its coupons and the qualification data."""

from collections.abc import Iterator

import numpy as np

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength.campaigns import span_years
from lotwatch.analyses.strength.checks import Judged, judge_quantity
from lotwatch.analyses.strength.findings import lot_findings, suspect_findings
from lotwatch.analyses.strength.quantities import BURST, Quantity, quantities
from lotwatch.analyses.strength.sample import basis_result, finite, sample_result, with_modified_cv
from lotwatch.analyses.strength.scaling import scaling_result
from lotwatch.models.strength import basis_values
from lotwatch.schemas.results.common import Result, stored_findings
from lotwatch.schemas.results.strength.lot import BurstResult, CouponResult, LotResult, OneTest
from lotwatch.schemas.settings.strength import StrengthSettings


def lot_result(tables: records.Tables, settings: StrengthSettings, confidence: float, seed: int) -> LotResult:
    measured = {one.name: one for one in quantities(tables, settings)}
    references = {one.name: one for one in quantities(tables, settings, "qualification_")}
    judged = {
        name: judge_quantity(one, references.get(name), settings, confidence, seed)
        for name, one in measured.items()
    }
    own = {
        kind: records.coupons_of(kind, one.current_rows, settings)
        for one in measured.values()
        if (kind := one.specimen_type) is not None
    }
    coupons = [_coupon_result(part, confidence, seed) for part in own.values()]
    burst: BurstResult | None = None
    hoop = None
    if bursts := measured.get(BURST):
        rows, sample = bursts.current_rows, bursts.history.sample.part(bursts.history.current)
        hoop = records.hoop_sample(rows, settings)
        elsewhere = int((hoop.censored & ~sample.censored).sum())
        burst = {**sample_result(sample, confidence, seed), "failed_elsewhere": elsewhere}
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
        "acceptance": [one.acceptance for one in judged.values() if one.acceptance],
        "coupons": coupons,
        "test_span_years": max(span_years(one.history.dates) for one in measured.values()),
        "burst": burst,
        "burst_risk": judged[BURST].burst_risk if bursts else None,
        "hoop": sample_result(hoop, confidence, seed) if hoop and hoop_differs else None,
        **scaling_result(tables, settings, confidence),
        "histories": [
            {"quantity": name, "tests": list(_tests(one, judged[name]))} for name, one in measured.items()
        ],
        "checks": [check for one in judged.values() for check in one.checks],
    }
    findings = [finding for one in judged.values() for finding in one.findings]
    findings += [finding for one in measured.values() for finding in suspect_findings(one)]
    result["findings"] = stored_findings([*findings, *lot_findings(result)])
    return result


def _coupon_result(coupons: records.Coupons, confidence: float, seed: int) -> CouponResult:
    measured = coupons.measured
    sample = coupons.fibre or measured
    fitted = with_modified_cv(sample_result(sample, confidence, seed), sample)
    result: CouponResult = {**fitted, "specimen_type": coupons.specimen_type}
    if coupons.fibre is not None and not coupons.is_strand:
        result["uncorrected_basis"] = basis_result(basis_values(measured.values, measured.batches), measured)
    return result


def _tests(quantity: Quantity, judged: Judged) -> Iterator[OneTest]:
    history, sample = quantity.history, quantity.history.sample
    ages = quantity.rows["age_years"].to_numpy(dtype=float)
    for test in range(history.last + 1):
        own, date = history.numbers == test, history.date_of(test)
        failures = sample.values[own & ~sample.censored]
        yield {
            "date": date,
            "age_years": finite(round(float(np.mean(ages[own])), 2)),
            "count": int(own.sum()),
            "censored": int(own.sum()) - failures.size,
            "mean": float(failures.mean()) if failures.size else None,
            "lowest": float(failures.min()) if failures.size else None,
            "outcomes": {name: dated[date] for name, dated in judged.by_test.items() if date in dated},
            "is_current": test >= history.first_current,
        }
