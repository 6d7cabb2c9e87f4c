"""A drift fit as plain data, for an item's forecast and for its lots' reports."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.analyses.drift.outlooks import FailureOf
from lotwatch.analyses.drift.scope import scope_of
from lotwatch.models.drift import DriftFit, LotDrift, Tests, age_at_risk
from lotwatch.models.drift.backtest import BAND_LEVEL, MOST_WIDENING
from lotwatch.models.drift.heat import COOLER_BY_C, energy_of, present_store_c, slowing_if_cooler
from lotwatch.models.drift.inputs import Floats
from lotwatch.models.drift.model import SPEED_SD, START
from lotwatch.plain import finite
from lotwatch.schemas.results.drift import (
    DriftBand,
    DriftItem,
    DriftLot,
    DriftResults,
    DriftSummary,
    Maker,
    ShareLife,
    Store,
)

Show = Callable[[Floats], Floats]
FRACTIONS = (0.01, 0.1, 0.5)
BAND = ((1 - BAND_LEVEL) / 2, 0.5, (1 + BAND_LEVEL) / 2)
_PAST, _AHEAD = np.linspace(0, 0.75, 4), np.linspace(0, 1, 12)


def rounded(values: ArrayLike, digits: int = 6) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.asarray(values, dtype=float).tolist()]


def quantiles(draws: Floats, shares: ArrayLike) -> Floats:
    """Of each column."""
    return np.asarray(np.sort(draws, axis=0)[(np.asarray(shares) * len(draws)).astype(int)])


def lot_part(lot: LotDrift, failure_ages: Floats | None, show: Show = np.asarray) -> DriftLot:
    """`show` takes levels to the unit in which they are shown."""
    part = cast(DriftLot, {"status": lot.status, "results": _results(lot.tests, show), **scope_of(lot)})
    if lot.posterior is not None:
        ages = chart_ages(lot, failure_ages if lot.shows_ageing else None)
        part["band"] = _band(ages, lot.levels(ages), show)
    if store := store_of(lot):
        part["store"] = store
    return part


def item_part(fit: DriftFit, failure_of: FailureOf, confidence: float, show: Show = np.asarray) -> DriftItem:
    """`failure_of` gives the draws of a lot's age at first failure."""
    part = cast(
        DriftItem,
        {
            **drift_summary(fit, show),
            "status": fit.status,
            "reason": fit.reason,
            "confidence": confidence,
            "life": share_lives(fit, failure_of, confidence),
            "lots": [fit.names[lot] for lot in fit.tests.lot],
            "results": _results(fit.tests, show),
        },
    )
    if fit.fitted:
        lot = fit.lot()
        last = chart_ages(lot, failure_of(lot) if lot.shows_ageing else None)[-1]
        ages = np.linspace(0, max(last, 1.05 * fit.tests.age.max()), 33)
        part["band"] = _band(ages, lot.levels(ages), show)
    return part


def share_lives(
    fit: DriftFit,
    failure_of: FailureOf,
    confidence: float,
    fractions: Sequence[float] = FRACTIONS,
    shown: bool = False,
) -> list[ShareLife]:
    """For lots of the commonest maker and store, where the fit shows ageing or it is `shown` otherwise."""
    lives: list[ShareLife] = []
    for fraction in fractions:
        lot, lower, estimate = replace(fit.lot(), worst_share=fraction), np.nan, np.nan
        if shown or fit.status == "ok":
            lower, estimate = age_at_risk(failure_of(lot), [1 - confidence, 0.5]).round(2)
            lower = min(lower, lot.ages[-1].round(2)) if lot.widening <= MOST_WIDENING else np.nan
        lives.append({"fraction": fraction, "estimate": finite(estimate), "lower": finite(lower)})
    return lives


def drift_summary(fit: DriftFit, show: Show = np.asarray) -> DriftSummary:
    summary = cast(
        DriftSummary,
        {
            **scope_of(fit.lot()),
            "outlying_lots": [fit.names[lot] for lot in sorted(fit.outliers)],
        },
    )
    if (posterior := fit.posterior) is None:
        return summary
    if fit.status == "ok":
        summary["forms"] = {form: round(chance, 2) for form, chance in posterior.forms.items()}
        summary["speed_cv"] = round(float(np.median(posterior.spreads[:, SPEED_SD])), 2)
    if posterior.model.maker.any():
        summary["makers"], summary["commonest_maker"] = _makers(fit, show), fit.makers[-1]
    if energy := energy_of(posterior):
        middle, low, high = rounded([energy.ev, energy.low_ev, energy.high_ev], 3)
        summary["energy"] = {"source": energy.source, "ev": middle, "low_ev": low, "high_ev": high}
    if store := store_of(fit.lot()):
        summary["store"] = store
    if test := fit.backtest:
        summary["backtest"] = {
            "known_until": str(np.datetime64(test.known_until, "D")),
            "known": test.known,
            "inside": test.inside,
            "worse": test.worse,
            "better": test.better,
            "widening": test.widening,
        }
    return summary


def store_of(lot: LotDrift) -> Store | None:
    if lot.posterior is None or (store_c := present_store_c(lot.posterior, lot.index)) is None:
        return None
    store: Store = {"temperature_c": round(store_c, 1)}
    energy = energy_of(lot.posterior)
    if lot.shows_ageing and energy and energy.source != "assumed":
        store["cooler_by_c"] = list(COOLER_BY_C)
        store["slower"] = rounded(slowing_if_cooler(store_c, energy.low_ev), 2)
    return store


def chart_ages(lot: LotDrift, failure_ages: Floats | None) -> Floats:
    """Some of `lot.ages`: to just past the median life, unless that crowds the results into a corner."""
    oldest = max(lot.reach_years, lot.last_age, 1.0)
    horizon = max(1.25 * oldest, lot.last_age + 10)
    if failure_ages is not None:
        early, median = quantiles(failure_ages, [0.05, 0.5])
        horizon = max(min(1.15 * median, 2 * early, 5 * oldest), 1.2 * lot.last_age, 0.2 * oldest)
    wanted = np.concatenate(
        [_PAST * lot.last_age, lot.tests.age[-3:], lot.last_age + _AHEAD * (horizon - lot.last_age)]
    )
    return lot.ages[np.unique(np.searchsorted(lot.ages[:-1], wanted - 0.01))]


def _band(ages: Floats, levels: Floats, show: Show) -> DriftBand:
    low, median, high = (rounded(row, 5) for row in np.sort(show(quantiles(levels, BAND)), axis=0))
    return {"age": rounded(ages, 4), "low": low, "median": median, "high": high}


def _results(tests: Tests, show: Show) -> DriftResults:
    low, level, high = np.sort(show(tests.level + np.array([[-2], [0], [2]]) * tests.error), axis=0)
    return {
        "date": tests.day.astype("datetime64[D]").astype(str).tolist(),
        "age": rounded(tests.age, 4),
        "level": rounded(level, 5),
        "low": rounded(low, 5),
        "high": rounded(high, 5),
    }


def _makers(fit: DriftFit, show: Show) -> list[Maker]:
    assert fit.posterior is not None
    model, effects, makers = fit.posterior.model, fit.posterior.effects, np.array(fit.makers)
    found: list[Maker] = []
    for name, lot in zip(*np.unique(makers, return_index=True), strict=True):
        start = effects[:, [START]] + model.of_maker(effects, model.maker_starts, np.array([lot]))
        speed = np.exp(model.of_maker(effects, model.maker_speeds, np.array([lot])))
        found.append(
            {
                "name": str(name),
                "tested_lots": int((makers[np.unique(fit.tests.lot)] == name).sum()),
                "start": rounded(show(model.centre + model.unit * np.median(start, axis=0)), 4)[0],
                "speed": rounded(quantiles(speed, BAND)[:, 0], 2),
            }
        )
    return found
