"""The rated input against the all-fire bound, and the verdict on the item's requirement."""

import math

from lotwatch.analyses.sensitivity.outcome import all_fire_level, judge
from lotwatch.analyses.sensitivity.series import Series
from lotwatch.analyses.sensitivity.states import go_shown, no_go_shown
from lotwatch.models.sensitivity import SensitivityFit, charge_work_j_per_mg
from lotwatch.schemas.results.sensitivity.series import Basis, Margin, Requirement, Verdict
from lotwatch.schemas.settings.drop import DropRequirement, DropSettings


def work_j_per_mg(settings: DropSettings) -> float | None:
    charge = settings.charge
    if charge is None:
        return None
    return charge_work_j_per_mg(charge.impetus_j_g, charge.heat_capacity_ratio, charge.work_fraction)


def rated_stimulus(series: Series, settings: DropSettings) -> float | None:
    """The rated input in the series' own unit; None if there is none, or no way to convert it."""
    requirement = settings.requirement
    if requirement is None:
        return None
    if requirement.rated_stimulus is not None:
        return requirement.rated_stimulus if series.quantity == "stimulus" else None
    energy_j = requirement.rated_energy_j or (requirement.rated_charge_mg or 0) * (
        work_j_per_mg(settings) or 0
    )
    return energy_j / series.joules_per_unit if series.joules_per_unit else None


def stored_requirement(requirement: DropRequirement) -> Requirement:
    return {
        "rated_energy_j": requirement.rated_energy_j,
        "rated_charge_mg": requirement.rated_charge_mg,
        "rated_stimulus": requirement.rated_stimulus,
        "min_ratio": requirement.min_ratio,
        "source": requirement.source,
    }


def margin_result(
    series: Series, fit: SensitivityFit | None, settings: DropSettings, confidence: float
) -> Margin | None:
    if settings.requirement is None:
        return None
    rated, probability = rated_stimulus(series, settings), settings.all_fire_probability
    margin: Margin = {
        "requirement": stored_requirement(settings.requirement),
        "probability": probability,
        "rated": rated,
        "rated_j": series.energy_j(rated),
        "bound": None,
        "bound_j": None,
        "ratio": None,
        "difference": None,
        "verdict": "cannot_tell",
        "basis": "not_comparable",
    }
    if rated is None:
        reason = "The rated input and these shots are not in the same terms: heights and energies need "
        reason += "rated_energy_j or rated_charge_mg, and a plain stimulus needs rated_stimulus."
        return margin | {"reason": reason}
    allowed = rated / settings.requirement.min_ratio
    level = all_fire_level(fit, probability, confidence) if fit and fit.status == "ok" else None
    estimate, bound = (level.estimate, level.bound) if level else (math.inf, math.inf)
    if 0 < bound < math.inf:
        margin |= {
            "bound": bound,
            "bound_j": series.energy_j(bound),
            "ratio": rated / bound,
            "difference": rated - bound,
        }
    else:
        margin["reason"] = "The shots give no finite, positive upper bound on the all-fire level."
    verdict, basis = _verdict(series, allowed, probability, confidence, estimate, bound)
    judged = judge(series, fit, allowed, settings, confidence)
    margin["no_goes_at_rated"] = judged["no_goes"]
    return margin | {"verdict": verdict, "basis": basis, "judged": judged}


def _verdict(
    series: Series, allowed: float, probability: float, confidence: float, estimate: float, bound: float
) -> tuple[Verdict, Basis]:
    if bound <= allowed:
        return "pass", "bound"
    if go_shown(series, allowed, confidence)["lower"] >= probability:
        return "pass", "counted_goes"
    if math.isfinite(bound):
        return "fail", "estimate" if estimate > allowed else "bound"
    if no_go_shown(series, allowed, confidence)["lower"] > 1 - probability:
        return "fail", "counted_no_goes"
    return "cannot_tell", "no_bound"
