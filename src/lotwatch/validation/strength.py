"""The figures of the paper on fibre strength in pressure vessels, beside ours."""

import math

from lotwatch.models.strength import Bundle, Dimensions, WoundCylinder, multi_step_laminate, multi_step_vessel
from lotwatch.models.strength.bundle import multi_step_ply
from lotwatch.models.strength.size_law import weakest_link_scale
from lotwatch.models.strength.weibull import weibull_quantile
from lotwatch.validation.figure import PaperFigure

TITLE = "Fibre strength and size effect in pressure vessels"
CITATION = 'Hwang, Hong and Kim, "Probabilistic Fiber Strength of Composite Pressure Vessel"'

# The paper's Tables 1 and 3: (shape, scale in MPa), and dimensions in mm. It prints no single results.
STRAND_FIT, LAMINATE_FIT, HOOP_FIT = (22.8, 5284.6), (25.7, 4166.3), (30.8, 3422.7)
STRAND, LAMINATE, HOOP = Dimensions(0.1785, 2.1, 200), Dimensions(1.06, 15, 250), Dimensions(1.25, 415, 805.8)
PRINTED_LAMINATE_VOLUME_MM3 = 3990

# Elements, shape, stress over scale, and the chance of failure from 400-digit arithmetic.
BUNDLES = (
    (2, 22.8, 0.9, 0.1655926859),
    (3, 5, 0.8, 0.6200467498),
    (7, 22.8, 0.85, 0.1569329199),
    (50, 22.8, 0.8, 0.007473531201),
    (200, 22.8, 0.82, 0.02548751181),
    (200, 5, 0.5, 2.891476152e-9),
    (500, 5, 0.59, 0.217438807),
)
_NOT_PRINTED = "not printed"


def figures() -> list[PaperFigure]:
    return [*_weakest_link(), *_design_values(), *_multi_step(), *_bundles(), *_netting()]


def _stress(quantity: str, printed: str, expected: float, ours: float, reason: str = "") -> PaperFigure:
    return PaperFigure(quantity, printed, expected, float(ours), 0.05, "MPa", reason)


def _percent(quantity: str, printed: str, expected: float, fraction: float, reason: str = "") -> PaperFigure:
    return PaperFigure(quantity, printed, expected, 100 * fraction, 0.05, "%", reason)


def _from_strand(volume_mm3: float) -> float:
    shape, scale = STRAND_FIT
    return weakest_link_scale(scale, shape, STRAND.volume, volume_mm3)


def _weakest_link() -> list[PaperFigure]:
    laminate, hoop = _from_strand(PRINTED_LAMINATE_VOLUME_MM3), _from_strand(HOOP.volume)
    other_scale = "The paper also quotes a strand scale of 5277.8 MPa, which gives 4433.5."
    unsafe = "The paper calls this good agreement. The error is on the unsafe side."
    volume = "The printed dimensions give 3975. The weakest-link figures here use the printed volume."
    rounded = "The printed volume is from a circumference of 805.82 mm, before rounding."
    return [
        PaperFigure("Strand volume", "74.97", 74.97, STRAND.volume, 0.005, "mm³"),
        PaperFigure("Laminate volume", "3990", 3975, LAMINATE.volume, 0.5, "mm³", volume),
        PaperFigure("Hoop-ply volume", "418018", 418_008.75, HOOP.volume, 0.005, "mm³", rounded),
        _stress("Laminate scale, weakest link", "4434", 4439.2, laminate, other_scale),
        _stress("Hoop-ply scale, weakest link", "3619", 3619.9, hoop, "The paper drops the decimals."),
        _percent("Laminate: predicted over measured", "about 6", 6.6, laminate / LAMINATE_FIT[1] - 1, unsafe),
        _percent("Hoop plies: predicted over measured", "about 5", 5.8, hoop / HOOP_FIT[1] - 1, unsafe),
    ]


def _design_values() -> list[PaperFigure]:
    name = "Strength at 90% reliability"
    predicted = weibull_quantile(0.1, STRAND_FIT[0], _from_strand(HOOP.volume))
    printed = weibull_quantile(0.1, STRAND_FIT[0], 3619)
    unexplained = "The printed value does not follow from the paper's own predicted shape and scale."
    return [
        _stress(
            f"{name}: laminate", "3817.1", 3817.0, weibull_quantile(0.1, *LAMINATE_FIT).item(), "Rounding."
        ),
        _stress(f"{name}: hoop plies at the printed scale", "3285.5", 3278.9, printed.item(), unexplained),
        _stress(
            f"{name}: hoop plies at the unrounded scale", "3285.5", 3279.7, predicted.item(), unexplained
        ),
        _stress(
            f"{name}: the vessels themselves", _NOT_PRINTED, 3181.5, weibull_quantile(0.1, *HOOP_FIT).item()
        ),
    ]


def _multi_step() -> list[PaperFigure]:
    strand = weibull_quantile(0.5, *STRAND_FIT).item()
    ply, laminate, vessel = (
        build(*STRAND_FIT, STRAND, target).quantile(0.5)
        for build, target in (
            (multi_step_ply, LAMINATE),
            (multi_step_laminate, LAMINATE),
            (multi_step_vessel, HOOP),
        )
    )
    link = _from_strand(HOOP.volume) * math.log(2) ** (1 / STRAND_FIT[0])
    rounded, added = "The paper gives round figures.", "The paper adds its two round figures, 10% and 8%."
    return [
        _percent("Multi-step fall in median: length and width", "about 10", 9.1, 1 - ply / strand, rounded),
        _percent("Multi-step fall in median: whole laminate", "about 18", 15.9, 1 - laminate / strand, added),
        _stress("Laminate median, multi-step", _NOT_PRINTED, 4371.0, laminate),
        _stress("Hoop-ply median, multi-step", _NOT_PRINTED, 3562.3, vessel),
        _stress("Hoop-ply median, weakest link", _NOT_PRINTED, 3562.2, link),
    ]


def _bundles() -> list[PaperFigure]:
    wrong_sign = "The paper's expansion for three layers, its equation 11, has a wrong sign and can exceed 1."
    return [
        PaperFigure(
            f"Chance that a bundle of {elements} fails, shape {shape}, at {stress} of the scale",
            _NOT_PRINTED,
            expected,
            Bundle(elements, shape, 1.0).cdf(stress),
            5e-10 * 10 ** math.floor(math.log10(expected)),
            reason=wrong_sign if elements == 3 else "",
        )
        for elements, shape, stress, expected in BUNDLES
    ]


def _netting() -> list[PaperFigure]:
    ours = WoundCylinder(127, 27.5, HOOP.thickness, 0.578).hoop_stress(1.0)
    return [PaperFigure("Hoop fibre stress per MPa of pressure", _NOT_PRINTED, 151.961, ours, 0.0005, "MPa")]
