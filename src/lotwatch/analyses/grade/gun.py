"""The error of the gun and its instruments: taken out by a control lot, or else allowed for."""

import math

import numpy as np
import pandas as pd

from lotwatch.models.grade.rules import Floats
from lotwatch.models.grade.shared_error import shared_day_sd
from lotwatch.schemas.settings.velocity import ASSUMED_DAY_SHARE, VelocityLimits, VelocitySettings

# A control's own SD is drawn towards the largest allowed with this many degrees of freedom.
_PRIOR_DEGREES = 2


def limits_by_condition(
    days: pd.DataFrame, settings: VelocitySettings | None
) -> dict[str, VelocityLimits | None]:
    names = sorted(days["condition"].unique())
    known = frozenset(name or None for name in names)
    return {name: settings.limits_for(name or None, known) if settings else None for name in names}


def corrected(days: pd.DataFrame, settings: VelocitySettings | None) -> pd.DataFrame:
    """`firing_days` with FiringDay's `mean_m_s`, `day_sd_m_s` and `control`, and two more columns.

    `shift_m_s` is what the control showed the gun to add. `shared_sd_m_s` is the part of `day_sd_m_s` that
    the day's lots share.
    """
    shift, shared, own = np.zeros((3, len(days)))
    control = np.full(len(days), "", dtype=object)
    control_lot = settings.control_lot if settings else None
    is_control = (days["lot"] == control_lot).to_numpy(dtype=bool) if control_lot else shift > 0
    for name, limits in limits_by_condition(days, settings).items():
        if limits is None:
            continue
        rows = np.flatnonzero(days["condition"] == name)
        fired = days[(days["condition"] == name) & is_control & (days["measured"] > 0)]
        own[rows] = limits.day_sd_m_s
        if control_lot:
            control[rows] = "missing" if is_control.any() else "unknown"
        if fired.empty:
            shared[rows] = _shared_without_control(days.iloc[rows], limits)
            continue
        shifts = fired["tame_mean_m_s"].to_numpy() - (limits.control_m_s or limits.reference_m_s)
        place = pd.Index(fired["test_date"]).get_indexer(pd.Index(days["test_date"].iloc[rows]))
        shift[rows] = np.where(place < 0, 0, shifts[place])
        # On a day without it, the gun may have strayed as far as it did on the days with it.
        strays = _in_steps(math.sqrt(float(np.mean(shifts**2))), limits)
        shared[rows] = np.where(place < 0, strays, _control_errors(fired, limits)[place])
        control[rows[place >= 0]] = "corrected"
    control[is_control & (control != "")] = "itself"
    means = np.where(control == "itself", days["tame_mean_m_s"], days["raw_mean_m_s"])
    return days.assign(
        shift_m_s=shift.round(9),
        mean_m_s=(means - shift).round(9),
        shared_sd_m_s=shared.round(4),
        day_sd_m_s=np.hypot(own, shared).round(4),
        control=control,
    )


def _control_errors(fired: pd.DataFrame, limits: VelocityLimits) -> Floats:
    measured, sd = fired["measured"].to_numpy(), fired["tame_sd_m_s"].to_numpy()
    degrees = np.where(np.isnan(sd), 0, measured - 1)
    squares = degrees * np.nan_to_num(sd) ** 2 + _PRIOR_DEGREES * limits.max_sd_m_s**2
    return np.asarray(np.sqrt(squares / (degrees + _PRIOR_DEGREES) / measured))


def _shared_without_control(days: pd.DataFrame, limits: VelocityLimits) -> float:
    """Never above the largest allowed SD, so that a day of truly bad lots is not put down to the gun."""
    seen = days[days["measured"] > 0]
    if limits.test_day_sd_m_s is not None or seen.empty:
        return 0.0
    day = np.unique(seen["test_date"].to_numpy(), return_inverse=True)[1]
    sd = shared_day_sd(day, seen["age_years"].to_numpy(dtype=float), seen["tame_mean_m_s"].to_numpy())
    return min(_in_steps(sd, limits), limits.max_sd_m_s)


def _in_steps(sd_m_s: float, limits: VelocityLimits) -> float:
    """Coarse, so that one new lot seldom makes every other lot's grade stale."""
    step = ASSUMED_DAY_SHARE * limits.max_sd_m_s
    return step * math.ceil(sd_m_s / step)
