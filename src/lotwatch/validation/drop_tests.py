"""Every figure of the cable-cutter paper, beside ours."""

import math

from lotwatch.models.binomial import demonstration_size
from lotwatch.models.sensitivity import SensitivityFit, charge_work_j_per_mg, drop_energy_j, fit_sensitivity
from lotwatch.validation.figure import PaperFigure

TITLE = "Drop tests on a cable cutter"
CITATION = (
    'Choi, "Determination of Explosive Weight for Cable Cutter through Impact Test", 2012, '
    "doi:10.6108/KSPE.2012.16.4.016"
)

# The paper's Table 1: eight drops of 6.0 kg at each height.
_HEIGHTS_CM = (40.5, 41.5, 42.5, 43.5, 44.5)
_CUTS = (1, 3, 4, 5, 8)
_J_PER_CM = drop_energy_j(1, 6.0)

_NOT_PRINTED = "not given"


def figures() -> list[PaperFigure]:
    fit = fit_sensitivity(_HEIGHTS_CM, _CUTS, 8)
    return [*_curve(fit), *_limits(fit), *_energies(), *_demonstrations()]


def _curve(fit: SensitivityFit) -> list[PaperFigure]:
    stopped = "The paper stops Finney's iteration at its fourth round; ours is the maximum of the likelihood."
    sigma = "The paper calls 1.45 the standard error of the mean, but uses it as σ."
    return [
        PaperFigure("Energy per cm of drop", "25.0 J at 42.5 cm", 0.588399, _J_PER_CM, 5e-7, "J"),
        PaperFigure("Mean threshold μ", "42.375", 42.3423, fit.mu, 5e-5, "cm", stopped),
        PaperFigure("Mean threshold, as energy", "24.9", 24.914, fit.mu * _J_PER_CM, 5e-4, "J"),
        PaperFigure("Standard error of μ", "1.45", 0.3644, fit.se_mu, 5e-5, "cm", sigma),
        PaperFigure("Standard deviation σ", "1.45", 1.60924, fit.sigma, 5e-6, "cm", sigma),
    ]


def _limits(fit: SensitivityFit) -> list[PaperFigure]:
    # The upper end of a two-sided interval is a one-sided bound at half the risk.
    at_95, at_99 = fit.level(0.999, 0.975).fieller, fit.level(0.9999, 0.995).fieller
    level = fit.level(0.999)
    as_sigma = "The paper's 95% column follows from taking 1.45 cm as both σ and a standard error."
    unexplained = "The paper's 99% column does not follow from its own μ and σ."
    mislabelled = "The row that the paper labels 99% is its 90% level: its μ and σ give 46.52 cm at 90%."
    first, second = "99.9% level, two-sided 95% upper limit", "99.99% level, two-sided 99% upper limit"
    sided = "99.9% level, one-sided 95% upper bound"
    return [
        PaperFigure(f"{first} (Fieller)", "52.2", 53.689, at_95, 5e-4, "cm", as_sigma),
        PaperFigure(f"{first}, as energy", "30.7", 31.59, at_95 * _J_PER_CM, 5e-3, "J", as_sigma),
        PaperFigure(f"{second} (Fieller)", "64.1", 65.135, at_99, 5e-4, "cm", unexplained),
        PaperFigure(f"{second}, as energy", "37.7", 38.3, at_99 * _J_PER_CM, 0.05, "J", unexplained),
        PaperFigure(
            "99% level, two-sided 95% upper limit (Fieller)",
            "46.5",
            None,
            fit.level(0.99, 0.975).fieller,
            unit="cm",
            reason=mislabelled,
        ),
        PaperFigure("99.9% level, estimate", _NOT_PRINTED, 47.315, level.estimate, 5e-4, "cm"),
        PaperFigure(f"{sided} (Wald)", _NOT_PRINTED, 49.70, level.wald, 5e-3, "cm"),
        PaperFigure(f"{sided} (likelihood ratio)", _NOT_PRINTED, 51.496, level.likelihood_ratio, 5e-4, "cm"),
        PaperFigure(f"{sided} (Fieller)", _NOT_PRINTED, 51.761, level.fieller, 5e-4, "cm"),
    ]


def _energies() -> list[PaperFigure]:
    available = 1000 * charge_work_j_per_mg(344, 1.21, 1)
    per_mg = charge_work_j_per_mg(344, 1.21, 0.1)
    # The earlier version of the paper states the available energy itself: 1,500 J/g.
    earlier = charge_work_j_per_mg(1500 * 0.21, 1.21, 0.1)
    rounded = "The earlier version is 1 mg off its own inputs."
    return [
        PaperFigure(
            "Available energy of the charge", "1,630", 1638, available, 0.5, "J/g", "344/0.21 is 1,638."
        ),
        PaperFigure("Charge for 24.9 J", "152", 152, 24.9 / per_mg, 0.5, "mg"),
        PaperFigure("Charge for 37.7 J", "230", 230, 37.7 / per_mg, 0.5, "mg"),
        PaperFigure(
            "Charge for 24.9 J, at the earlier 1,500 J/g", "167", 166, 24.9 / earlier, 0.5, "mg", rounded
        ),
        PaperFigure(
            "Charge for 37.7 J, at the earlier 1,500 J/g", "250", 251, 37.7 / earlier, 0.5, "mg", rounded
        ),
        PaperFigure(
            "Static cutting energy, mean + 3 SD",
            "24.5",
            24.2,
            _static_high_j(),
            0.05,
            "J",
            "21.3 + 3 × 0.97 is 24.2. The paper prints no curves: ours are "
            "constructed to have its mean and SD.",
        ),
    ]


def _static_high_j() -> float:
    import pandas as pd

    from lotwatch.analyses.sensitivity.energy import static_result

    # Triangles on a base of 20 mm, which hold 1 J for each 100 N of peak.
    points = [
        (str(specimen), displacement, force)
        for specimen, energy_j in enumerate((21.3 - 0.97, 21.3, 21.3 + 0.97))
        for displacement, force in ((0, 0), (15, 100 * energy_j), (20, 0))
    ]
    curves = pd.DataFrame(points, columns=["specimen", "displacement_mm", "force_n"])
    return static_result(curves, None)["mean_plus_3_sd_j"] or math.nan


def _demonstrations() -> list[PaperFigure]:
    return [
        PaperFigure(
            f"Tests with no failure for {name}, at 95% confidence", printed, size, demonstration_size(p, 0.95)
        )
        for name, p, printed, size in (
            ("99%", 0.99, "300 or more", 299),
            ("99.9%", 0.999, "3,000 or more", 2995),
            ("99.99%", 0.9999, _NOT_PRINTED, 29956),
        )
    ]
