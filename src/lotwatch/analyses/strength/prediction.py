"""Larger specimens and the vessel predicted from coupons, beside what was measured."""

import math
from collections.abc import Callable, Iterator, Sequence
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
from lotwatch.schemas.results.strength.size import (
    Comparison,
    LaminateRow,
    ModelRow,
    VesselPrediction,
    VesselRow,
)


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


def laminate_predictions(coupons: Sequence[SizedSample], confidence: float) -> list[LaminateRow]:
    """`coupons` can each be fitted, and the first is the one to predict from."""
    source = coupons[0]
    rows: list[LaminateRow] = []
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
) -> VesselPrediction:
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
    fractions, volume = list(PLOTTED_FRACTIONS), plies.volume

    def pressures(stress_at: Callable[[float], float]) -> list[float]:
        return rounded(stress_at(fraction) / per_mpa for fraction in fractions)

    return {
        "status": "ok",
        "volume_mm3": volume,
        "models": [_as_pressures(row, _against(row, hoop, link), per_mpa) for row in rows],
        "plot": {
            "fraction": fractions,
            "estimate": pressures(lambda fraction: link.quantile(fraction, volume)),
            "lower": pressures(lambda fraction: link.quantile_lower(fraction, volume, confidence)),
            "upper": pressures(lambda fraction: link.quantile_upper(fraction, volume, confidence)),
            "multi_step": pressures(bundle.quantile) if bundle else [],
            "points": plotted_points(hoop.values / per_mpa, hoop.censored) if hoop else None,
        },
    }


def _as_pressures(stresses: ModelRow, comparison: Comparison, per_mpa: float) -> VesselRow:
    row: VesselRow = {**stresses, **comparison, "fibre_scale_mpa": stresses["scale"]}
    for name in ("scale", "scale_lower", "scale_upper", "median", "tenth_percentile", "b_basis", "a_basis"):
        if name in row:
            row[name] /= per_mpa
    row["measured_scale"] = row["measured_scale"] and row["measured_scale"] / per_mpa
    return row


def _law_row(
    model: str, sources: Sequence[SizedSample], law: SizeLaw, target: Dimensions, confidence: float
) -> ModelRow:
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


def _bundle_row(source: SizedSample, bundle: Bundle | None) -> Iterator[ModelRow]:
    if bundle is not None:
        scale, median, tenth = map(bundle.quantile, (AT_SCALE, 0.5, 0.1))
        yield {
            "model": "multi_step",
            "from": [source.name],
            "scale": scale,
            "median": median,
            "tenth_percentile": tenth,
        }


def _against(row: ModelRow, measured: Sample | None, link: SizeLaw) -> Comparison:
    if measured is None or measured.censored.all():
        return {"measured_scale": None, "error": None, "reason": "No failure was measured."}
    fit = fit_weibull(measured.values, measured.censored)
    failures, scale = int(fit.failed.sum()), fit.scale
    if fit.status != "ok":
        # Too few failures to fit a shape, so the scale is the likeliest one at the coupons' shape.
        scale = math.exp((logsumexp(link.shape * np.log(measured.values)) - math.log(failures)) / link.shape)
    return {"measured_scale": scale, "measured_failures": failures, "error": row["scale"] / scale - 1}
