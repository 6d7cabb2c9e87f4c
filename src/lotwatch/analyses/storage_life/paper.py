"""Park and Kim's two methods, which stand beside ours in each forecast."""

from lotwatch.analyses.drift.parts import FRACTIONS
from lotwatch.models.storage_life import GammaProcess, fit_exponential_trend, fit_moments
from lotwatch.models.storage_life.readings import Floats
from lotwatch.plain import finite
from lotwatch.schemas.results.storage_life.characteristic import Threshold
from lotwatch.schemas.results.storage_life.item import Gamma, PaperMethods


def gamma_of(process: GammaProcess) -> Gamma:
    return {"c": finite(process.c), "b": finite(process.b), "rate": finite(process.rate)}


def paper_methods(age: Floats, value: Floats, about: Threshold, side: int, start: float) -> PaperMethods:
    """`side` is 1 where lots fail above the limit. Loss counts from the reference, or else from `start`."""
    origin, limit = about.get("reference", start), about["limit"]
    moments, trend = fit_moments(age, side * (value - origin)), fit_exponential_trend(age, value)
    sd = about.get("reference_sd", trend.residual_sd)
    return {
        "moments": {
            "status": moments.status,
            **gamma_of(moments),
            "life": [finite(moments.life(side * (limit - origin), fraction)) for fraction in FRACTIONS],
        },
        "regression": {
            "y0": finite(trend.y0),
            "amplitude": finite(trend.amplitude),
            "tau": finite(trend.tau),
            "standard_errors": [finite(error) for error in trend.standard_errors],
            "residual_sd": finite(trend.residual_sd),
            "status": trend.status,
            "sd": finite(sd),
            "life": [finite(trend.life(limit, fraction, sd)) for fraction in FRACTIONS],
        },
    }
