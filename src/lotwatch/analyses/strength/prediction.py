"""Larger specimens and the vessel predicted from coupons, beside what was measured."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from lotwatch.analyses.strength.sample import PLOTTED_FRACTIONS, Sample, plotted_points, rounded
from lotwatch.analyses.strength.size import predicted
from lotwatch.models.strength import (
    Bundle,
    Dimensions,
    SizeLaw,
    WoundCylinder,
    fit_size_law,
    fit_weibull,
    multi_step_laminate,
    multi_step_vessel,
)
from lotwatch.models.strength.bundle import MAX_ELEMENTS
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.models.strength.weibull import AT_SCALE
from lotwatch.plain import Json

_STRESSES = ("scale", "scale_lower", "scale_upper", "median", "tenth_percentile", "b_basis", "a_basis")


@dataclass(frozen=True)
class SizedSample:
    """Fibre strengths at one size."""

    name: str
    sample: Sample
    dimensions: Dimensions
    is_strand: bool = False


def stacked(parts: Sequence[SizedSample]) -> tuple[Floats, Floats, Flags]:
    """Strengths, volumes and censoring flags."""
    return (
        np.concatenate([part.sample.values for part in parts]),
        np.concatenate([np.full(part.sample.values.size, part.dimensions.volume) for part in parts]),
        np.concatenate([part.sample.censored for part in parts]),
    )


def laminate_predictions(coupons: Sequence[SizedSample], confidence: float) -> list[Json]:
    """`coupons` can each be fitted, and the first is the one to predict from."""
    source, rows = coupons[0], []
    link = fit_size_law(*stacked([source]))
    for target in coupons[1:]:
        bundle = None if target.is_strand else _bundle(source, link, target.dimensions, vessel=False)
        own = [
            _law_row("weakest_link", [source], link, target.dimensions, confidence),
            *_bundle_row(source, bundle),
        ]
        rows += [{"target": target.name, **row, **_against(row, target.sample, link)} for row in own]
    return rows


def vessel_prediction(
    coupons: Sequence[SizedSample],
    plies: Dimensions,
    cylinder: WoundCylinder,
    hoop: Sample | None,
    confidence: float,
) -> Json:
    """Every figure is a burst pressure in MPa. The first of `models` is plotted and judged."""
    source, per_mpa = coupons[0], cylinder.hoop_stress(1.0)
    laws = [fit_size_law(*stacked([part])) for part in coupons]
    link, free = laws[0], fit_size_law(*stacked(coupons), free_exponent=True)
    bundle = _bundle(source, link, plies, vessel=True)
    rows = [
        _law_row("weakest_link", [part], law, plies, confidence)
        for part, law in zip(coupons, laws, strict=True)
    ]
    rows[1:1] = _bundle_row(source, bundle)
    if free.status == "ok":
        rows.append(_law_row("free_exponent", coupons, free, plies, confidence))
    for row in rows:
        row |= _against(row, hoop, link) | {"fibre_scale_mpa": row["scale"]}
        row |= {name: row[name] / per_mpa for name in (*_STRESSES, "measured_scale") if row.get(name)}
    fractions, volume = PLOTTED_FRACTIONS, plies.volume
    curves = {
        "estimate": [link.quantile(fraction, volume) for fraction in fractions],
        "lower": [link.quantile_lower(fraction, volume, confidence) for fraction in fractions],
        "upper": [link.quantile_upper(fraction, volume, confidence) for fraction in fractions],
        "multi_step": [bundle.quantile(fraction) for fraction in fractions] if bundle else [],
    }
    return {
        "status": "ok",
        "volume_mm3": volume,
        "models": rows,
        "plot": {
            "fraction": fractions,
            **{name: rounded(np.array(stresses) / per_mpa) for name, stresses in curves.items()},
            "points": plotted_points(hoop.values / per_mpa, hoop.censored) if hoop else None,
        },
    }


def _law_row(
    model: str, sources: Sequence[SizedSample], law: SizeLaw, target: Dimensions, confidence: float
) -> Json:
    return {
        "model": model,
        "from": [part.name for part in sources],
        **predicted(law, target.volume, confidence),
    }


def _bundle(source: SizedSample, link: SizeLaw, target: Dimensions, vessel: bool) -> Bundle | None:
    """The multi-step model is built of strands."""
    strand = source.dimensions
    elements = max(target.thickness / strand.thickness, 1 if vessel else target.width / strand.width)
    if not source.is_strand or elements > MAX_ELEMENTS:
        return None
    build = multi_step_vessel if vessel else multi_step_laminate
    return build(link.shape, link.scale_at(strand.volume), strand, target)


def _bundle_row(source: SizedSample, bundle: Bundle | None) -> Iterator[Json]:
    if bundle is not None:
        fractions = {"scale": AT_SCALE, "median": 0.5, "tenth_percentile": 0.1}
        quantiles = {name: bundle.quantile(fraction) for name, fraction in fractions.items()}
        yield {"model": "multi_step", "from": [source.name], **quantiles}


def _against(row: Json, measured: Sample | None, link: SizeLaw) -> Json:
    """`error` is positive, and unsafe, where the prediction is above the measurement."""
    if measured is None or measured.censored.all():
        return {"measured_scale": None, "error": None, "reason": "No failure was measured."}
    fit = fit_weibull(measured.values, measured.censored)
    failures, scale = int(fit.failed.sum()), fit.scale
    if fit.status != "ok":
        # Too few failures to fit a shape, so the scale is the likeliest one at the coupons' shape.
        scale = math.exp((logsumexp(link.shape * np.log(measured.values)) - math.log(failures)) / link.shape)
    return {"measured_scale": scale, "measured_failures": failures, "error": row["scale"] / scale - 1}
