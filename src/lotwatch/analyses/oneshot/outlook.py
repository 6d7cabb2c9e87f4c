"""Each lot's go/no-go life: the age at which it would first fall below the required reliability."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.analyses.contract import outlook_of
from lotwatch.analyses.storage_history import USUAL_ENERGY_EV, History
from lotwatch.models.oneshot.likelihood import Floats
from lotwatch.models.oneshot.lot_effects import LotCurves, LotTests, lot_curves, shows_ageing
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.settings.function import FunctionSettings
from lotwatch.wording import percent

# Assumed: every activation energy in this range is as likely, until the tests say more.
ENERGIES_EV = np.linspace(0.2, 1.4, 9)
# With no requirement, lots are only compared. This scales the share of duds that is allowed for.
_NOMINAL_RELIABILITY = 0.9
_RISK_SHARE_AT_RETEST = 0.2
# Where no ageing is shown, a test is due once the chance of being below the requirement has grown this much.
_DOUBT_AT_RETEST = 0.05
_CURVE_SHARES = np.array([0.01, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97])


@dataclass(frozen=True)
class LotForecast:
    """`past_limit` is the chance of being below the requirement at each of the lot's `ages`."""

    ages: Floats
    past_limit: Floats
    ageing_shown: bool
    worse_than_item: bool
    last_tested_age: float
    horizon: float


@dataclass(frozen=True)
class Forecasts:
    """`untested` is for a lot of the commonest maker, at the reference temperature."""

    lots: dict[str, LotForecast]
    untested: LotForecast
    ageing_shown: bool
    energy_ev: float


def forecasts(
    tests: pd.DataFrame,
    makers: Mapping[str, str],
    stored: Mapping[str, History],
    reference_c: float,
    settings: FunctionSettings,
) -> Forecasts:
    """`makers` names the lots to forecast. `stored` has all of them, or none if temperature is left out."""
    names = list(makers)
    numbers = np.unique(list(makers.values()), return_inverse=True)[1]
    lots = pd.Index(names).get_indexer(pd.Index(tests["lot"]))
    ages, trials, failures = (tests[name].to_numpy(float) for name in ("age", "trials", "failures"))
    counts = LotTests(lots, ages, trials, failures, np.r_[numbers, np.bincount(numbers).argmax()])
    paths = [stored.get(name) for name in names] + [None]
    energies = ENERGIES_EV if stored else np.array([USUAL_ENERGY_EV])
    required = settings.required_reliability or _NOMINAL_RELIABILITY

    def aged(lot: int, ages: Floats, energy: float) -> Floats:
        path = paths[lot]
        return path.equivalent_ages(ages, energy, reference_c) if path else ages

    fits: list[LotCurves] = []
    for energy in energies:
        at_reference = np.array(
            [aged(lot, age, energy) for lot, age in zip(lots.tolist(), ages, strict=True)]
        )
        fits.append(
            lot_curves(replace(counts, ages=at_reference), required, settings.distribution, settings.cautious)
        )
    weights = special.softmax([fit.log_evidence for fit in fits])
    middle = int(np.searchsorted(np.cumsum(weights), 0.5))
    typical, ageing = fits[middle], shows_ageing(weights @ [fit.ageing_score for fit in fits])
    oldest = max(
        float(aged(lot, age, energies[middle])) for lot, age in zip(lots.tolist(), ages, strict=True)
    )
    last_tested = np.zeros(len(paths))
    np.maximum.at(last_tested, lots, ages)

    def forecast(lot: int) -> LotForecast:
        marks, path = np.r_[typical.ages, settings.max_extrapolation * oldest], paths[lot]
        marks = path.ages(marks, energies[middle], reference_c) if path else marks
        chances = [
            np.interp(aged(lot, marks[:-1], energy), fit.ages, fit.past_limit[lot])
            for energy, fit in zip(energies, fits, strict=True)
        ]
        shown = ageing or bool(typical.own_ageing[lot])
        return LotForecast(
            marks[:-1], weights @ chances, shown, bool(typical.worse[lot]), last_tested[lot], marks[-1]
        )

    by_lot = {name: forecast(lot) for lot, name in enumerate(names)}
    return Forecasts(by_lot, forecast(len(names)), ageing, float(energies[middle]))


def outlook_from(forecast: LotForecast, required: float, confidence: float) -> Outlook:
    basis = basis_words(required, confidence)
    ages, chances, risk = forecast.ages, forecast.past_limit, 1 - confidence

    def age_at(chance: float) -> float | None:
        if chance > chances[-1]:
            return None
        return round(float(np.interp(chance, chances, ages, left=0.0)), 2)

    # Doubt that the lot was ever good enough is for a test to settle. It is not wear.
    when_new = float(chances[0])
    if not forecast.ageing_shown:
        tested = float(np.interp(forecast.last_tested_age, ages, chances))
        return outlook_of("function", "no_ageing_shown", basis, None, None, age_at(tested + _DOUBT_AT_RETEST))
    life = age_at(risk)
    retest = age_at(max(_RISK_SHARE_AT_RETEST * risk, when_new + _RISK_SHARE_AT_RETEST * (risk - when_new)))
    if life is None:
        return outlook_of("function", "beyond_horizon", basis, retest_age_years=round(forecast.horizon, 2))
    retest = min(retest or 0.0, life, round(forecast.horizon, 2))
    marks = np.unique([0.0, life, *(age_at(share * chances[-1]) or 0.0 for share in _CURVE_SHARES)])
    # The small chance that the lot does not age at all would stretch the curve over centuries.
    marks = marks[marks <= max(2 * (age_at(0.5) or np.inf), life)]
    curve = np.interp(marks, ages, chances).round(3)
    return outlook_of("function", "ok", basis, life, age_at(0.5), retest, marks.tolist(), curve.tolist())


def basis_words(required: float, confidence: float) -> str:
    return f"the lot's reliability is at least {required:g}, with {percent(confidence)} one-sided confidence"
