"""The gamma process of Park and Kim (2013) that is most like a drift fit, for comparison with the paper."""

from dataclasses import dataclass

import numpy as np

from lotwatch.models.drift.model import CHANGE, SPEED_SD, START, START_SD, WANDER_SD
from lotwatch.models.drift.posterior import DRAWS, Posterior
from lotwatch.models.drift.shapes import look_up


@dataclass(frozen=True)
class LikeGamma:
    """A lot of average speed has by age t a loss that is Gamma(shape c·tᵇ, rate)."""

    c: float
    b: float
    rate: float
    b_interval: tuple[float, float]
    start: float
    start_sd: float
    speed_cv: float


def matching_gamma(posterior: Posterior, level: float) -> LikeGamma:
    """It has the fit's mean loss and wander at the oldest age tested, and its mean loss at half that age.

    b is taken as 1 unless its interval at `level` excludes 1.
    """
    model, spreads = posterior.model, np.median(posterior.spreads, axis=0)
    half, whole = look_up(posterior.table, np.arange(DRAWS), np.tile(np.log([0.5, 1]), (DRAWS, 1)))[0].T
    powers = np.log2(whole / np.maximum(half, 1e-3))
    low, b, high = np.quantile(powers, [(1 - level) / 2, 0.5, (1 + level) / 2]).round(2).tolist()
    b = 1.0 if low <= 1 <= high else b
    start, change = np.median(posterior.effects[:, [START, CHANGE]], axis=0) * model.unit
    rate = float(abs(change) / (spreads[WANDER_SD] * model.unit) ** 2)
    c, start_sd = float(abs(change) * rate / model.span**b), float(spreads[START_SD] * abs(model.unit))
    return LikeGamma(c, b, rate, (low, high), float(model.centre + start), start_sd, float(spreads[SPEED_SD]))
