"""Netting theory for a filament-wound cylinder, in which the fibres alone carry the pressure P.

hoop fibre stress = P·R/(t_hoop·V_f)·(1 − tan²α/2); helical fibre stress = P·R/(2·t_helical·V_f·cos²α).
R is the radius, α the helical angle from the axis, t a thickness and V_f the fibre volume fraction.
"""

import math
from dataclasses import dataclass

# Here the helical plies alone balance the pressure, and the hoop plies carry nothing.
MAX_WINDING_ANGLE_DEG = math.degrees(math.atan(math.sqrt(2)))


@dataclass(frozen=True)
class WoundCylinder:
    """The cylinder of a filament-wound vessel. Its stresses have the unit of the pressure.

    Attributes
    ----------
    radius_mm, hoop_thickness_mm : float
    winding_angle_deg : float
        Of the helical plies, from the axis. Below 54.7°.
    fibre_volume_fraction : float
    helical_thickness_mm : float, optional
        Without it, the helical figures are NaN.

    Examples
    --------
    >>> round(WoundCylinder(127, 27.5, 1.25, 0.578).hoop_stress(1.0), 3)
    151.961
    """

    radius_mm: float
    winding_angle_deg: float
    hoop_thickness_mm: float
    fibre_volume_fraction: float
    helical_thickness_mm: float = math.nan

    def __post_init__(self) -> None:
        if not 0 <= self.winding_angle_deg < MAX_WINDING_ANGLE_DEG:
            raise ValueError(f"the winding angle must be from 0° to below {MAX_WINDING_ANGLE_DEG:.1f}°")
        if not 0 < self.fibre_volume_fraction <= 1:
            raise ValueError("the fibre volume fraction must be above 0 and at most 1")
        if not (self.radius_mm > 0 and self.hoop_thickness_mm > 0) or self.helical_thickness_mm <= 0:
            raise ValueError("the radius and the thicknesses must be above zero")

    def hoop_stress(self, pressure: float) -> float:
        share = 1 - math.tan(math.radians(self.winding_angle_deg)) ** 2 / 2
        return pressure * self.radius_mm * share / (self.hoop_thickness_mm * self.fibre_volume_fraction)

    def helical_stress(self, pressure: float) -> float:
        fibres = 2 * self.helical_thickness_mm * self.fibre_volume_fraction
        return pressure * self.radius_mm / (fibres * math.cos(math.radians(self.winding_angle_deg)) ** 2)

    def pressure_at_hoop_stress(self, stress: float) -> float:
        return stress / self.hoop_stress(1.0)

    def pressure_at_helical_stress(self, stress: float) -> float:
        return stress / self.helical_stress(1.0)

    @property
    def translation_ratio_ii(self) -> float:
        """Helical over hoop fibre stress. Above 1, the helical plies fail first."""
        return self.helical_stress(1.0) / self.hoop_stress(1.0)
