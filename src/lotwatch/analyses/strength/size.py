"""Strength against size: the joint fits, their tests, and the strength at a size that was not tested."""

from collections.abc import Iterator

import numpy as np

from lotwatch.analyses.strength.sample import finite, rounded
from lotwatch.models.strength import SizeLaw, fit_size_law, fit_weibull, size_law_tests
from lotwatch.models.strength.basis import A_FRACTION, B_FRACTION, BASIS_CONFIDENCE
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.models.strength.weibull import AT_SCALE
from lotwatch.schemas.results.strength.size import LawTest, NoSizeEffect, OneSize, Predicted, SizeEffect

_MAX_LISTED_SIZES = 50


def size_result(
    values: Floats,
    sizes: Floats,
    censored: Flags,
    size_unit: str,
    confidence: float,
    predict_size: float | None = None,
) -> SizeEffect | NoSizeEffect:
    link, free = (fit_size_law(values, sizes, censored, free_exponent=choice) for choice in (False, True))
    if link.status != "ok" or free.status == "no_variation":
        failed = free if link.status == "ok" else link
        return NoSizeEffect(
            status=failed.status,
            reason=failed.reason,
            shape=None,
            scale=None,
            exponent=None,
            size_unit=size_unit,
        )
    tests = size_law_tests(link, free)
    rejected = bool(tests) and tests["weakest_link"].rejected
    leading, chosen = free if free.status == "ok" else link, free if rejected else link
    reach = [*sizes, *([] if predict_size is None else [predict_size])]
    plotted = np.geomspace(min(reach), max(reach), 7)
    result: SizeEffect = {
        "status": free.status,
        "reason": free.reason and f"{free.reason} The weakest-link law is assumed, and cannot be tested.",
        "shape": leading.shape,
        "scale": leading.scale_at(1.0),
        "exponent": leading.exponent,
        "log_likelihood": leading.log_likelihood,
        "weakest_link": {
            "shape": link.shape,
            "scale": link.scale_at(1.0),
            "exponent": link.exponent,
            "log_likelihood": link.log_likelihood,
        },
        "tests": {
            name: LawTest(
                statistic=test.statistic, freedom=test.freedom, p_value=test.p_value, rejected=test.rejected
            )
            for name, test in tests.items()
        },
        "law": "free_exponent" if rejected else "weakest_link",
        "confidence": confidence,
        "by_size": list(_by_size(values, sizes, censored, confidence)),
        "curves": {
            "size": rounded(plotted),
            "weakest_link": rounded(map(link.scale_at, plotted)),
            "free_exponent": rounded(map(leading.scale_at, plotted)),
            "lower": rounded(chosen.quantile_lower(AT_SCALE, size, confidence) for size in plotted),
            "upper": rounded(chosen.quantile_upper(AT_SCALE, size, confidence) for size in plotted),
        },
        "size_unit": size_unit,
    }
    if predict_size is not None:
        result["prediction"] = {
            "size": predict_size,
            "law": result["law"],
            "beyond_data": float(max(predict_size / sizes.max(), sizes.min() / predict_size, 1.0)),
            **predicted(chosen, predict_size, confidence),
            "weakest_link": predicted(link, predict_size, confidence),
            "free_exponent": predicted(leading, predict_size, confidence),
        }
    if leading is link:
        del result["curves"]["free_exponent"]
        if "prediction" in result:
            del result["prediction"]["free_exponent"]
    return result


def predicted(law: SizeLaw, size: float, confidence: float) -> Predicted:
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


def _by_size(values: Floats, sizes: Floats, censored: Flags, confidence: float) -> Iterator[OneSize]:
    distinct = np.unique(sizes).tolist()
    for size in distinct if len(distinct) <= _MAX_LISTED_SIZES else ():
        fit = fit_weibull(values[sizes == size], censored[sizes == size])
        fitted = fit.status == "ok"
        lower, upper = fit.parameter_bounds(confidence)["scale"] if fitted else (None, None)
        yield {
            "size": size,
            "status": fit.status,
            "count": fit.strengths.size,
            "shape": finite(fit.shape),
            "scale": finite(fit.scale),
            "scale_lower": lower,
            "scale_upper": upper,
            "b_basis": fit.quantile_lower(B_FRACTION, BASIS_CONFIDENCE) if fitted else None,
        }
