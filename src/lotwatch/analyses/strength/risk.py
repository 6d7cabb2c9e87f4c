"""The chance that a vessel of the lot bursts at or below its operating pressure."""

import functools
import math

from scipy.special import betaincinv, ndtri

from lotwatch.analyses.strength.sample import Sample
from lotwatch.models.strength import StrengthFit, fit_weibull
from lotwatch.models.strength.either import plausible_fits
from lotwatch.models.strength.weibull import cdf_upper_sharing_shape
from lotwatch.schemas.results.common import Outcome
from lotwatch.schemas.results.strength.lot import BurstRisk, Chance, RiskVerdict
from lotwatch.schemas.settings.strength import StrengthSettings

# That of Hwang, Hong and Kim's vessels. It can raise a doubt about one or two bursts, and decides nothing.
TYPICAL_SHAPE = 30.0
VERDICTS: dict[Outcome, RiskVerdict] = {
    "met": "met",
    "failed": "not_met",
    "open": "not_shown",
    "doubtful": "not_shown",
}
_USUAL_BURSTS, _MOST_BURSTS = 10, 100


def burst_risk(
    bursts: Sample, qualification: Sample | None, settings: StrengthSettings, confidence: float, seed: int
) -> tuple[Outcome, BurstRisk]:
    """The bounds are the widest that any plausible distribution gives. Without a limit, it is "open"."""
    pressure, limit = settings.operating_pressure_mpa or math.nan, settings.max_burst_probability
    bursts = bursts.without_high_suspect
    choice, day_error = bursts.choice(seed), float(ndtri(confidence)) * settings.test_day_cv
    models: dict[str, Chance] = {
        name: {
            "estimate": float(fit.cdf(pressure)),
            "lower": fit.cdf_lower(pressure, confidence),
            "upper": fit.cdf_upper(pressure, confidence),
        }
        for name, fit in choice.fits.items()
        if choice.tests
    }
    judged = {
        fit.distribution: _with_day_error(fit, models[fit.distribution], pressure, day_error)
        for fit in plausible_fits(choice)
    }
    below = int((~bursts.censored & (bursts.values <= pressure)).sum())
    tried = int((~bursts.censored | (bursts.values >= pressure)).sum())
    models["count"] = by_count = _counted(below, tried, confidence)
    if qualification and (shared := _sharing_shape(bursts, qualification, pressure, day_error, confidence)):
        models["qualification_shape"] = shared
        if settings.shape_from_qualification and choice.status != "no_distribution_fits":
            judged = {"qualification_shape": shared}
    used = max(judged, key=lambda name: judged[name]["upper"], default="count")
    worst = judged.get(used, by_count)
    concern = (worst["estimate"] or 0.0) if judged else _typical_chance(bursts, pressure)
    if choice.status == "no_distribution_fits" or by_count["upper"] < worst["upper"]:
        used, worst = "count", by_count
    lower = max(by_count["lower"], min((chance["lower"] for chance in judged.values()), default=0.0))
    outcome: Outcome = "open"
    if below or (limit and lower > limit):
        outcome = "failed"
    elif limit:
        outcome = "met" if worst["upper"] <= limit else "doubtful" if concern > limit else "open"
    return outcome, {
        "operating_pressure_mpa": pressure,
        "limit": limit,
        "source": settings.source,
        "bursts_below": below,
        "vessels": tried,
        "model": used,
        "estimate": worst["estimate"],
        "lower": min(lower, worst["upper"]),
        "upper": worst["upper"],
        "models": models,
        "verdict": None if limit is None else VERDICTS[outcome],
        "test_day_cv": settings.test_day_cv,
    }


def settling_test(risk: BurstRisk) -> str:
    """The bound's distance from the estimate, in logs, shrinks as the root of the number of bursts."""
    fit, limit = risk["models"].get("weibull"), risk["limit"]
    if not (fit and limit and fit["estimate"]):
        return f"Burst {_USUAL_BURSTS} vessels in one test."
    margin = math.log(limit / fit["estimate"])
    reach = math.log(max(fit["upper" if margin > 0 else "lower"], 1e-300) / fit["estimate"])
    needed = max(_USUAL_BURSTS, 1.5 * risk["vessels"] * (reach / (margin or 1e-9)) ** 2)
    if needed > _MOST_BURSTS:
        return f"Burst {3 * _USUAL_BURSTS} vessels in one test. So near the limit, it may take more."
    return f"Burst {5 * math.ceil(needed / 5)} vessels in one test."


def _with_day_error(fit: StrengthFit, chance: Chance, pressure: float, day_error: float) -> Chance:
    """Sampling error and the day's error add in quadrature, as shifts of the pressure."""

    def widened(bound: float, side: int) -> float:
        if not 0 < bound < 1:
            return bound
        shift = math.hypot(float(fit.quantile(bound)) - pressure, day_error * pressure)
        return float(fit.cdf(pressure + side * shift))

    return {**chance, "lower": widened(chance["lower"], -1), "upper": widened(chance["upper"], 1)}


def _typical_chance(bursts: Sample, pressure: float) -> float:
    failures, top = int((~bursts.censored).sum()), bursts.values.max()
    hazard = min(pressure / top, 10) ** TYPICAL_SHAPE / ((bursts.values / top) ** TYPICAL_SHAPE).sum()
    return -math.expm1(-failures * hazard)


def _counted(below: int, tried: int, confidence: float) -> Chance:
    """Clopper and Pearson's bounds, which assume no distribution."""
    return {
        "estimate": below / tried if tried else None,
        "lower": float(betaincinv(below, tried - below + 1, 1 - confidence)) if below else 0.0,
        "upper": float(betaincinv(below + 1, tried - below, confidence)) if below < tried else 1.0,
    }


def _sharing_shape(
    bursts: Sample, qualification: Sample, pressure: float, day_error: float, confidence: float
) -> Chance | None:
    own, other = (fit_weibull(sample.values, sample.censored) for sample in (bursts, qualification))
    if other.status != "ok" or not own.failed.any():
        return None
    bound = functools.partial(cdf_upper_sharing_shape, own, other)
    return {
        "estimate": bound(pressure, 0.5),
        "lower": bound(pressure / (1 + day_error), 1 - confidence),
        "upper": bound(pressure * (1 + day_error), confidence),
    }
