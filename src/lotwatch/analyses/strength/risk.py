"""The chance that a vessel of the lot bursts at or below its operating pressure."""

from scipy.special import betaincinv

from lotwatch.analyses.strength.sample import Sample
from lotwatch.models.strength import choose_distribution, fit_weibull
from lotwatch.models.strength.weibull import cdf_upper_sharing_shape
from lotwatch.plain import Json
from lotwatch.schemas.settings.strength import StrengthSettings


def burst_risk(
    bursts: Sample, qualification: Sample | None, settings: StrengthSettings, confidence: float, seed: int
) -> Json | None:
    """`verdict` is met, not_met or not_shown; None where no limit is set."""
    pressure, limit = settings.operating_pressure_mpa, settings.max_burst_probability
    if pressure is None:
        return None
    choice = choose_distribution(bursts.values, bursts.censored, seed)
    models = {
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
    verdict = None
    if limit is not None:
        verdict = "met" if models[used]["upper"] <= limit else "not_shown"
        if max(models[used]["lower"], models["count"]["lower"]) > limit:
            verdict = "not_met"
    return {
        "operating_pressure_mpa": pressure,
        "limit": limit,
        "source": settings.source,
        "bursts_below": below,
        "vessels": tried,
        "model": used,
        **models[used],
        "models": models,
        "verdict": verdict,
    }


def _counted(below: int, tried: int, confidence: float) -> dict[str, float]:
    """Clopper and Pearson's bounds, which assume no distribution."""
    return {
        "estimate": below / tried if tried else float("nan"),
        "lower": float(betaincinv(below, tried - below + 1, 1 - confidence)) if below else 0.0,
        "upper": float(betaincinv(below + 1, tried - below, confidence)) if below < tried else 1.0,
    }


def _sharing_shape(
    bursts: Sample, qualification: Sample, pressure: float, confidence: float
) -> dict[str, float]:
    own, other = (fit_weibull(sample.values, sample.censored) for sample in (bursts, qualification))
    if other.status != "ok" or not own.failed.any():
        return {}
    levels = {"estimate": 0.5, "lower": 1 - confidence, "upper": confidence}
    return {name: cdf_upper_sharing_shape(own, other, pressure, level) for name, level in levels.items()}
