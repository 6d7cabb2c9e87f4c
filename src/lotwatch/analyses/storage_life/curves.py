"""The curves of an item's forecast, for a lot never tested: its value, its life and its state."""

import numpy as np
from scipy.special import ndtr, ndtri

from lotwatch.analyses.drift.parts import BAND, quantiles, rounded
from lotwatch.models.drift import LotDrift, age_at_risk
from lotwatch.models.drift.inputs import Floats
from lotwatch.schemas.results.storage_life.item import FitCurves, StateDensity

SHARES = (0.01, 0.1, 0.25, 0.5, 0.8, 0.97)


def curves_of(lot: LotDrift, failure_ages: Floats, oldest: float, bounds: list[float | None]) -> FitCurves:
    """`bounds` are those on the ages by which each of SHARES of lots have failed."""
    early, median, late = np.minimum(age_at_risk(failure_ages, [0.1, 0.5, 0.98]), lot.ages[-1])
    ages = np.linspace(0, max(1.05 * oldest, min(1.1 * median, 1.5 * early, 4 * oldest)), 41)
    low, middle, high = quantiles(lot.levels(ages), BAND)
    life_ages = np.linspace(0, min(late, 2 * median, 3 * early) or oldest, 61)
    # Smoothed over a few percent of age, since the density of life is drawn from this curve.
    apart = np.log(np.maximum(life_ages[:, None], 1e-9) / np.clip(failure_ages, 1e-12, 1e12))
    width = max(0.3 * np.log(max(median, 1e-9) / max(early, 1e-9)), 0.01)
    failed = (0.5 + 0.5 * np.tanh(apart / width)).mean(axis=1)
    return {
        "value": {
            "age": rounded(ages),
            "low": rounded(low),
            "median": rounded(middle),
            "high": rounded(high),
        },
        "life": {
            "age": rounded(life_ages),
            "past_limit": failed.round(4).tolist(),
            "past_limit_upper": np.maximum(failed, _upper(life_ages, bounds)).round(4).tolist(),
        },
        "state": [
            _density(lot, age) for age in rounded([early / 2, early, min(median, 1.5 * early)], 2) if age > 0
        ],
    }


def _upper(ages: Floats, bounds: list[float | None]) -> Floats:
    """Joined by straight lines on the probit scale, and carried on so at either end."""
    known = np.maximum.accumulate([bound or 0.0 for bound in bounds]) + 1e-6 * np.arange(len(bounds))
    scores = ndtri(SHARES)
    ends = known[0] - 3 * (known[1] - known[0]), known[-1] + 3 * (known[-1] - known[-2])
    return np.asarray(ndtr(np.interp(ages, [ends[0], *known, ends[1]], [-5.5, *scores, 5])))


def _density(lot: LotDrift, age: float) -> StateDensity:
    """Of the true value among lots of one age, smoothed by a normal kernel."""
    draws = lot.levels([age])[:, 0]
    low, first, third, high = np.quantile(draws, [0.02, 0.25, 0.75, 0.98])
    width = 0.3 * (third - first) or 0.05 * (high - low) or 1e-6 * abs(high) or 1e-6
    values = np.linspace(max(low - 2 * width, draws.min()), high + 2 * width, 40)
    density = np.exp(-0.5 * ((values[:, None] - draws) / width) ** 2).mean(axis=1) / (
        width * np.sqrt(2 * np.pi)
    )
    return {"age": age, "value": rounded(values), "density": rounded(density, 4)}
