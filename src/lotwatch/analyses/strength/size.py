"""Strength against size: the joint fits, their tests, and the strength at a size that was not tested."""

import math

import numpy as np

from lotwatch.analyses.strength.sample import rounded
from lotwatch.models.strength import SizeLaw, fit_size_law, fit_weibull, size_law_tests
from lotwatch.models.strength.basis import A_FRACTION, B_FRACTION, BASIS_CONFIDENCE
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.models.strength.weibull import AT_SCALE
from lotwatch.plain import Json

_MAX_LISTED_SIZES = 50


def size_result(
    values: Floats, sizes: Floats, censored: Flags, confidence: float, predict_size: float | None = None
) -> Json:
    """The leading shape, scale and exponent are the free fit's, or the weakest link's where there is none."""
    link, free = (fit_size_law(values, sizes, censored, free_exponent=choice) for choice in (False, True))
    laws = {
        name: law for name, law in (("weakest_link", link), ("free_exponent", free)) if law.status == "ok"
    }
    if link.status != "ok" or free.status == "no_variation":
        failed = free if link.status == "ok" else link
        return {
            "status": failed.status,
            "reason": failed.reason,
            **dict.fromkeys(("shape", "scale", "exponent")),
        }
    tests = size_law_tests(link, free)
    chosen = "free_exponent" if tests and tests["weakest_link"].rejected else "weakest_link"
    reach = [*sizes, *([] if predict_size is None else [predict_size])]
    plotted = np.geomspace(min(reach), max(reach), 7)
    result = {
        "status": free.status,
        "reason": free.reason and f"{free.reason} The weakest-link law is assumed, and cannot be tested.",
        **_parameters(laws.get("free_exponent", link)),
        "weakest_link": _parameters(link),
        "tests": tests,
        "law": chosen,
        "confidence": confidence,
        "by_size": _by_size(values, sizes, censored, confidence),
        "curves": {
            "size": rounded(plotted),
            **{name: rounded(map(law.scale_at, plotted)) for name, law in laws.items()},
            "lower": rounded(laws[chosen].quantile_lower(AT_SCALE, size, confidence) for size in plotted),
            "upper": rounded(laws[chosen].quantile_upper(AT_SCALE, size, confidence) for size in plotted),
        },
    }
    if predict_size is not None:
        each = {name: predicted(law, predict_size, confidence) for name, law in laws.items()}
        beyond = max(predict_size / sizes.max(), sizes.min() / predict_size, 1.0)
        result["prediction"] = {
            "size": predict_size,
            "law": chosen,
            "beyond_data": beyond,
            **each[chosen],
            **each,
        }
    return result


def predicted(law: SizeLaw, size: float, confidence: float) -> Json:
    return {
        "shape": law.shape,
        "scale": law.scale_at(size),
        "scale_lower": law.quantile_lower(AT_SCALE, size, confidence),
        "scale_upper": law.quantile_upper(AT_SCALE, size, confidence),
        "median": law.quantile(0.5, size),
        "tenth_percentile": law.quantile(B_FRACTION, size),
        "b_basis": law.quantile_lower(B_FRACTION, size, BASIS_CONFIDENCE),
        "a_basis": law.quantile_lower(A_FRACTION, size, BASIS_CONFIDENCE),
    }


def _parameters(law: SizeLaw) -> Json:
    return {
        "shape": law.shape,
        "scale": law.scale_at(1.0),
        "exponent": law.exponent,
        "log_likelihood": law.log_likelihood,
    }


def _by_size(values: Floats, sizes: Floats, censored: Flags, confidence: float) -> list[Json]:
    distinct, rows = np.unique(sizes), []
    for size in distinct if distinct.size <= _MAX_LISTED_SIZES else ():
        fit = fit_weibull(values[sizes == size], censored[sizes == size])
        fitted = fit.status == "ok"
        lower, upper = fit.parameter_bounds(confidence)["scale"] if fitted else (math.nan, math.nan)
        rows.append(
            {
                "size": size,
                "status": fit.status,
                "count": fit.strengths.size,
                "shape": fit.shape,
                "scale": fit.scale,
                "scale_lower": lower,
                "scale_upper": upper,
                "b_basis": fit.quantile_lower(B_FRACTION, BASIS_CONFIDENCE) if fitted else math.nan,
            }
        )
    return rows
