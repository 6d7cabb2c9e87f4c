"""From draws of the age at which a lot first fails to what judgement needs."""

from collections.abc import Callable

import numpy as np

from lotwatch.analyses.contract import outlook_of
from lotwatch.models.drift import LotDrift, age_at_risk
from lotwatch.models.drift.backtest import MOST_WIDENING
from lotwatch.models.drift.fit import REASONS
from lotwatch.models.drift.inputs import Floats
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Outlook
from lotwatch.wording import percent

FailureOf = Callable[[LotDrift], Floats]
# A lot is due for a retest when it has run this share of the risk that its life bound allows.
RETEST_SHARE = 0.2
_CURVE_RISKS = np.array([0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.995])
_BACKTEST_FAILED = "An earlier forecast missed the later results by so much that no bound is given."


def past_limit(limit: float, fails: str) -> FailureOf:
    return lambda lot: lot.first_past(low=limit) if fails == "below" else lot.first_past(high=limit)


def outlook(
    lot: LotDrift,
    failure_ages: Floats | None,
    characteristic: str,
    confidence: float,
    shown: bool | None = None,
) -> Outlook:
    """A life is given only where ageing is `shown`: by default, the item's or the lot's own."""
    if failure_ages is None or lot.posterior is None:
        return outlook_of(characteristic, lot.status, REASONS.get(lot.status, ""))
    risk = 1 - confidence
    ages = age_at_risk(failure_ages, [RETEST_SHARE * risk, risk, 0.5, *_CURVE_RISKS]).round(2)
    retest, lower, median = ages[:3].tolist()
    retest_age = finite(max(retest, round(lot.last_age, 2)))
    if not (lot.shows_ageing if shown is None else shown):
        return outlook_of(characteristic, "no_trend", REASONS["no_trend"], retest_age_years=retest_age)
    if lot.widening > MOST_WIDENING:
        return outlook_of(characteristic, "backtest_failed", _BACKTEST_FAILED, retest_age_years=retest_age)
    horizon = round(float(lot.ages[-1]), 2)
    curve = {
        age: share
        for age, share in zip(ages[3:].tolist(), _CURVE_RISKS.tolist(), strict=True)
        if age < horizon
    }
    if len(curve) < len(_CURVE_RISKS) and ages[-1] >= horizon:
        curve[horizon] = max([round(float(np.mean(failure_ages <= horizon)), 3), *curve.values()])
    basis = f"one-sided {percent(confidence)} lower prediction bound on the age at which it first fails"
    life = min(lower, horizon), finite(median), retest_age
    return outlook_of(characteristic, "ok", basis, *life, curve.keys(), curve.values())
