"""The forecast of firings, for each condition: when a lot would first fail any of their requirements."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.drift import fit_item
from lotwatch.analyses.drift.outlooks import past_limit
from lotwatch.analyses.drift.parts import share_lives
from lotwatch.analyses.drift.sample import in_sample, lots_to_forecast
from lotwatch.analyses.drift.tables import sampled_lots
from lotwatch.analyses.grade.days import firing_days
from lotwatch.analyses.grade.gun import corrected, limits_by_condition
from lotwatch.analyses.grade.rule import grade_rule
from lotwatch.analyses.storage_life import velocity_parts as parts
from lotwatch.analyses.storage_life.characteristic import Forecast, LotForecast, forecast_of
from lotwatch.analyses.storage_life.paper import paper_methods
from lotwatch.analyses.storage_life.velocity_failure import FirstFailure, drift_side, failing_offset_m_s
from lotwatch.models.drift import DriftFit, DriftOptions, LotDrift, age_at_risk
from lotwatch.models.grade.rules import Floats
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.grade import GradeRule, velocity_name
from lotwatch.schemas.results.storage_life.characteristic import Limit, Refusal, title
from lotwatch.schemas.results.storage_life.item import CharacteristicFit
from lotwatch.schemas.results.storage_life.velocity import Ageing, ItemFiring

_COLUMNS = [
    *("lot", "test_date", "age_years", "simulated", "rounds", "failures", "measured"),
    *("tame_mean_m_s", "tame_sd_m_s", "shift_m_s", "shared_sd_m_s", "control"),
]
# A day's own variance is noisy, so it is drawn towards the item's with this many degrees of freedom.
_POOLED_DEGREES = 8


class Firings(Limit):
    """One condition's settings. Its `limit` is Park and Kim's condition failure."""

    rule: GradeRule
    required_reliability: float | None
    control_lot: str | None
    control_m_s: float


def inputs(data: ItemData) -> Iterator[tuple[Refusal | Limit, pd.DataFrame]]:
    """Each table has a row for each lot and firing day."""
    if (days := firing_days(data)) is None:
        return
    settings, function = data.settings.velocity, data.settings.function
    days, by_condition = corrected(days, settings), limits_by_condition(days, settings)
    for condition, limits in by_condition.items():
        rows, name = days.loc[days["condition"] == condition, _COLUMNS], velocity_name(condition)
        if settings is None or limits is None or (rule := grade_rule(settings, limits)) is None:
            table = f'.conditions."{condition}"' * bool(condition and len(by_condition) > 1)
            table = f'[items."{data.item}".velocity{table}]'
            reason = f"No limit is set. Give reference_m_s and max_sd_m_s under {table}."
            yield {"characteristic": name, "unit": "m/s", "status": "no_limit", "reason": reason}, rows
            continue
        about: Firings = {
            "characteristic": name,
            "unit": "m/s",
            "limit": round(limits.failure_limit_m_s, 9),
            "fails": "below" if limits.failure_limit_m_s < limits.reference_m_s else "above",
            "source": limits.source,
            "limit_rule": "a loss of 6 × the largest allowed SD" if limits.limit_m_s is None else "",
            "reference": limits.reference_m_s,
            "reference_sd": limits.max_sd_m_s,
            "rule": rule,
            "required_reliability": function.required_reliability if function else None,
            "control_lot": settings.control_lot,
            "control_m_s": limits.control_m_s or limits.reference_m_s,
        }
        yield about, rows


def round_sd_m_s(days: pd.DataFrame) -> float:
    """The usual SD between the rounds of one day, pooled without days of wild scatter; 0 if unknown."""
    known = days[days["tame_sd_m_s"] <= 2 * days["tame_sd_m_s"].quantile(0.9, interpolation="lower")]
    degrees = known["measured"] - 1
    return float(np.sqrt((known["tame_sd_m_s"] ** 2 * degrees).sum() / max(degrees.sum(), 1)))


def forecast(
    about: Limit, days: pd.DataFrame, tables: Mapping[str, pd.DataFrame], confidence: float
) -> Forecast:
    firings = cast(Firings, about)
    rule, usual_sd_m_s = firings["rule"], round_sd_m_s(in_sample(days, tables)) or about["reference_sd"]
    tests = _tests(days, usual_sd_m_s)
    rooms_m_s = {
        side: failing_offset_m_s(rule, min(usual_sd_m_s, rule["max_sd_m_s"]), side) for side in (1, -1)
    }
    allowed_m_s = max(min(rooms_m_s.values()), rule["max_sd_m_s"])
    worse = DriftOptions("either" if rule["grade_fails"] else about["fails"], allowed_m_s, shared_days=True)
    fit = fit_item(tests, tables, worse)
    failure = FirstFailure(
        rule, firings["required_reliability"], confidence, days, fit.names, sampled_lots(tables, fit.names)
    )
    grown = [what for what, growth in parts.growths(failure) if growth.shown] if fit.fitted else []
    by_condition: dict[int, Floats] = {}

    def failure_of(lot: LotDrift) -> Floats:
        # Both lives are taken while the lot's paths are at hand.
        if lot.worst_share is None and lot.shows_ageing:
            ages = past_limit(about["limit"], about["fails"])(lot)
            by_condition[lot.index] = age_at_risk(ages, [1 - confidence, 0.5]).round(2)
        return failure(lot)

    limit = _limit_on_the_mean(firings, fit, rooms_m_s)
    found = forecast_of(
        limit, fit, failure_of, confidence, tests, lots_to_forecast(tables), True if grown else None
    )
    assert "life" in found.item
    found.item["firing"] = _item_part(firings, found.item, fit, failure, grown)
    remarks = list(parts.growth_findings(failure, title(about))) if found.item["status"] == "ok" else []
    lots = {
        name: _lot_part(found.lots[name], firings, found.item["firing"], by_condition.get(number))
        for number, name in enumerate(fit.names)
        if name in found.lots
    }
    for number, name in enumerate(fit.names):
        if name in lots:
            lots[name].findings.extend([*remarks, *parts.outlying_findings(failure, title(about), number)])
    if firings["control_lot"] in lots:
        lots[firings["control_lot"]] = _as_control(lots[firings["control_lot"]], title(about))
    remarks += parts.outlying_findings(failure, title(about))
    remarks += parts.control_findings(days, firings["control_lot"], title(about))
    return Forecast(found.item, [*found.findings, *remarks], lots)


def _tests(days: pd.DataFrame, usual_sd_m_s: float) -> pd.DataFrame:
    """Corrected means. The control's would only repeat its stated mean, so they are left out."""
    days = days[(days["measured"] > 0) & (days["control"] != "itself")]
    degrees = (days["measured"] - 1).where(days["tame_sd_m_s"].notna(), 0)
    squares = degrees * days["tame_sd_m_s"].fillna(0) ** 2 + _POOLED_DEGREES * usual_sd_m_s**2
    # With no control, the fit itself finds the error that a day's lots share.
    of_control = days["shared_sd_m_s"].where(days["control"].isin(["corrected", "missing"]), 0)
    return days[["lot", "test_date", "age_years"]].assign(
        level=days["tame_mean_m_s"] - days["shift_m_s"],
        standard_error=np.sqrt(squares / (degrees + _POOLED_DEGREES) / days["measured"] + of_control**2),
    )


def _limit_on_the_mean(about: Firings, fit: DriftFit, rooms_m_s: Mapping[int, float]) -> Limit:
    """Where a lot of the usual scatter fails, on the side to which lots drift. Charts and the plan use it."""
    side, rule = 1 if about["fails"] == "below" else -1, about["rule"]
    if rule["grade_fails"]:
        side = drift_side(fit.posterior) or side
    limit: Limit = {
        "characteristic": about["characteristic"],
        "unit": about["unit"],
        "limit": about["limit"],
        "fails": "below" if side > 0 else "above",
        "source": about["source"],
        "limit_rule": about["limit_rule"],
        "reference": about["reference"],
        "reference_sd": about["reference_sd"],
    }
    mean_m_s = about["reference"] - side * rooms_m_s[side]
    if not np.isclose(mean_m_s, rule.get("limit_m_s", np.nan), rtol=1e-9):
        limit["limit"] = round(mean_m_s, 2)
        limit["limit_rule"] = (
            f"grade {rule['grades'][-1]} at the usual SD; sooner as scatter or misfires grow"
        )
    return limit


def _item_part(
    about: Firings, item: CharacteristicFit, fit: DriftFit, failure: FirstFailure, grown: list[Ageing]
) -> ItemFiring:
    lives = share_lives(fit, past_limit(about["limit"], about["fails"]), failure.confidence)
    part: ItemFiring = {
        "fails_by": list(failure.requirements()),
        "ageing": ["mean", *grown] if fit.status == "ok" else grown,
        "condition_failure": {"limit_m_s": about["limit"], "life": lives},
    }
    if "paper" in item:
        usual, side = (
            fit.tests[~np.isin(fit.tests.lot, list(fit.outliers))],
            1 if about["fails"] == "above" else -1,
        )
        item["paper"] = paper_methods(usual.age, usual.level, about, side, item["model"]["start"])
    if fit.fitted and failure.scatter:
        part["scatter"] = parts.trend(failure.scatter, failure.scatter_tests)
    if fit.fitted and failure.misfires:
        part["misfires"] = parts.trend(failure.misfires, failure.misfire_tests)
    if control := parts.control_chart(failure.days, about["control_m_s"]):
        part["control"] = control
    return part


def _lot_part(
    lot: LotForecast, about: Firings, item: ItemFiring, condition_years: Floats | None
) -> LotForecast:
    if "life_lower" not in lot.entry or lot.entry["life_lower"] is None:
        return lot
    lower, median = (None, None) if condition_years is None else map(finite, condition_years.tolist())
    lot.entry["firing"] = {
        "fails_by": item["fails_by"],
        "ageing": item["ageing"],
        "condition_failure": {
            "limit_m_s": about["limit"],
            "life_lower": lower if median else None,
            "life_median": median,
        },
    }
    basis = f"{lot.outlook['basis']}, by {' or '.join(item['fails_by'])}"
    return replace(lot, outlook={**lot.outlook, "basis": basis})


def _as_control(lot: LotForecast, name: str) -> LotForecast:
    text = (
        f"{name}: as the control, this lot cannot measure its own mean. That is forecast from the other lots."
    )
    kept = [finding for finding in lot.findings if finding.code != "never_tested"]
    return replace(lot, findings=[*kept, Finding("info", "control_forecast", text)])
