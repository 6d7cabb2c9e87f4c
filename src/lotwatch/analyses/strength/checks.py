"""One quantity of one lot against each requirement that covers it."""

from dataclasses import dataclass, field

import numpy as np

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength import requirement_findings as words
from lotwatch.analyses.strength.acceptance import acceptance
from lotwatch.analyses.strength.b_basis import tenth_percentile
from lotwatch.analyses.strength.history import History, standing_of
from lotwatch.analyses.strength.quantities import Quantity
from lotwatch.analyses.strength.risk import VERDICTS, burst_risk, settling_test
from lotwatch.schemas.results.common import Check, Finding, Outcome
from lotwatch.schemas.results.strength.lot import AcceptanceTest, BurstRisk, NoAcceptanceTest
from lotwatch.schemas.settings.strength import StrengthSettings


@dataclass
class Judged:
    """`by_test` gives, for each requirement by its short name, the outcome of each test on its own."""

    checks: list[Check] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    by_test: dict[str, dict[str, Outcome]] = field(default_factory=dict)
    burst_risk: BurstRisk | None = None
    acceptance: AcceptanceTest | NoAcceptanceTest | None = None


def judge_quantity(
    own: Quantity, reference: Quantity | None, settings: StrengthSettings, confidence: float, seed: int
) -> Judged:
    """`reference` is the same quantity in the qualification data."""
    judged = Judged()
    if own.specimen_type is None and settings.operating_pressure_mpa is not None:
        _judge_bursts(judged, own, reference, settings, confidence, seed)
    if own.specimen_type is not None and (least := settings.specimen(own.specimen_type).min_b_basis_mpa):
        _judge_basis(judged, own, least, settings, seed)
    if settings.qualification_lots:
        _judge_acceptance(judged, own, reference, settings)
    if not judged.checks and judged.acceptance is None:
        judged.findings.append(words.not_covered(own.name, own.specimen_type, settings))
    return judged


def _judge_bursts(
    judged: Judged,
    own: Quantity,
    reference: Quantity | None,
    settings: StrengthSettings,
    confidence: float,
    seed: int,
) -> None:
    others = None
    if reference and (of_others := reference.rows["lot"].to_numpy() != own.rows["lot"].iloc[0]).any():
        others = reference.history.sample.part(of_others)
    sample = own.history.sample
    standing = standing_of(
        own.history, lambda at: burst_risk(sample.part(at), others, settings, confidence, seed)
    )
    judged.burst_risk = risk = standing.detail
    risk["tests"] = standing.tests
    judged.findings += words.risk_findings(standing, confidence)
    if risk["limit"] is not None:
        risk["verdict"] = VERDICTS[standing.outcome]
    if risk["limit"] is not None or risk["bursts_below"]:
        setting = "operating_pressure_mpa" if risk["limit"] is None else "max_burst_probability"
        judged.checks.append(standing.check(f"strength.{setting}", own.name, settling_test(risk)))
        judged.by_test["Chance of bursting"] = standing.by_test


def _judge_basis(
    judged: Judged, own: Quantity, least_mpa: float, settings: StrengthSettings, seed: int
) -> None:
    sample = own.history.sample
    standing = standing_of(
        own.history, lambda at: tenth_percentile(sample.part(at), least_mpa, settings.test_day_cv, seed)
    )
    count = max(18, 2 * int(own.history.current.sum()))
    settled_by = f"Test {count} {own.specimen_type} coupons, from 3 batches or more."
    requirement = f"strength.specimens.{own.specimen_type}.min_b_basis_mpa"
    judged.checks.append(standing.check(requirement, own.name, settled_by))
    judged.findings += words.basis_findings(standing, own.name, settings)
    judged.by_test["B-basis"] = standing.by_test


def _judge_acceptance(
    judged: Judged, own: Quantity, reference: Quantity | None, settings: StrengthSettings
) -> None:
    if reference is None:
        reason = "None has been stored."
        judged.acceptance = {"quantity": own.name, "status": "no_qualification_data", "reason": reason}
        judged.findings.append(words.no_qualification_data(own.name, bool(judged.checks)))
        return
    qualifying = reference.history.dates[reference.rows["lot"].to_numpy() == own.rows["lot"].iloc[0]]
    later = ~np.isin(own.history.dates, qualifying)
    if not later.any():
        reason = "These are qualification data."
        judged.acceptance = {"quantity": own.name, "status": "is_qualification", "reason": reason}
        return
    name, sample, standard = own.name, own.history.sample, reference.history.sample
    if (kind := own.specimen_type) is not None:
        lot, known = (records.coupons_of(kind, one.rows, settings) for one in (own, reference))
        # Like is compared with like: fibre strengths only if both sides have them.
        if lot.fibre and known.fibre and not lot.is_strand:
            name, sample, standard = f"{kind} fibre strength", lot.fibre, known.fibre
    history = History(sample.part(later), own.history.dates[later])
    standing = standing_of(history, lambda at: acceptance(name, history.sample.part(at), standard, settings))
    standing.detail["outcome"] = standing.outcome
    judged.acceptance = standing.detail
    count = max(5, 2 * standing.detail["count"])
    settled_by = f"Burst {count} vessels in one test." if kind is None else f"Test {count} {kind} coupons."
    judged.checks.append(standing.check("strength.qualification_lots", own.name, settled_by))
    judged.findings += words.acceptance_findings(standing, own.name, settings)
    judged.by_test["Acceptance"] = standing.by_test
