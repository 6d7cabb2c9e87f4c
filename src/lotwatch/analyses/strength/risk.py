"""The chance that a vessel of the lot bursts at or below its operating pressure."""

import functools

from scipy.special import betaincinv

from lotwatch.analyses.strength.requirement_findings import risk_verdict
from lotwatch.analyses.strength.sample import Sample
from lotwatch.models.strength import choose_distribution, fit_weibull
from lotwatch.models.strength.weibull import cdf_upper_sharing_shape
from lotwatch.schemas.results.strength.lot import BurstRisk, Chance
from lotwatch.schemas.settings.strength import StrengthSettings


def burst_risk(
    bursts: Sample, qualification: Sample | None, settings: StrengthSettings, confidence: float, seed: int
) -> BurstRisk | None:
    pressure, limit = settings.operating_pressure_mpa, settings.max_burst_probability
    if pressure is None:
        return None
    choice = choose_distribution(bursts.values, bursts.censored, seed)
    models: dict[str, Chance] = {
        name: {
            "estimate": float(fit.cdf(pressure)),
            "lower": fit.cdf_lower(pressure, confidence),
            "upper": fit.cdf_upper(pressure, confidence),
        }
        for name, fit in choice.fits.items()
        if choice.tests
    }
    below = int((~bursts.censored & (bursts.values <= pressure)).sum())
    tried = int((~bursts.censored | (bursts.values >= pressure)).sum())
    models["count"] = _counted(below, tried, confidence)
    used = choice.fit.distribution if choice.status == "ok" else "count"
    if qualification is not None and (shared := _sharing_shape(bursts, qualification, pressure, confidence)):
        models["qualification_shape"] = shared
        if settings.shape_from_qualification and choice.status != "no_distribution_fits":
            used = "qualification_shape"
    return {
        "operating_pressure_mpa": pressure,
        "limit": limit,
        "source": settings.source,
        "bursts_below": below,
        "vessels": tried,
        "model": used,
        **models[used],
        "models": models,
        "verdict": None if limit is None else risk_verdict(models[used], models["count"], limit),
    }


def _counted(below: int, tried: int, confidence: float) -> Chance:
    """Clopper and Pearson's bounds, which assume no distribution."""
    return {
        "estimate": below / tried if tried else None,
        "lower": float(betaincinv(below, tried - below + 1, 1 - confidence)) if below else 0.0,
        "upper": float(betaincinv(below + 1, tried - below, confidence)) if below < tried else 1.0,
    }


def _sharing_shape(
    bursts: Sample, qualification: Sample, pressure: float, confidence: float
) -> Chance | None:
    own, other = (fit_weibull(sample.values, sample.censored) for sample in (bursts, qualification))
    if other.status != "ok" or not own.failed.any():
        return None
    bound = functools.partial(cdf_upper_sharing_shape, own, other, pressure)
    return {"estimate": bound(0.5), "lower": bound(1 - confidence), "upper": bound(confidence)}
