"""What a fit says of storage temperature: the activation energy, and each lot's store."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotwatch.models.arrhenius import coldness
from lotwatch.models.drift.model import ENERGY_SD_EV
from lotwatch.models.drift.posterior import Posterior
from lotwatch.models.drift.storage import UNKNOWN

COOLER_BY_C = (5, 10)
# A store is hot if it ages a lot this much faster than the tested lots' usual store.
_HOT = 1.25


@dataclass(frozen=True)
class Energy:
    """`low_ev` to `high_ev` is a 90% interval. It is "fitted" once the data halve the doubt about it."""

    source: Literal["stated", "fitted", "assumed"]
    ev: float
    low_ev: float
    high_ev: float


def energy_of(posterior: Posterior) -> Energy | None:
    """None where it is neither stated nor needed."""
    stated = posterior.model.options.activation_energy_ev
    if stated is not None:
        return Energy("stated", stated, stated, stated)
    if not posterior.model.fits_energy:
        return None
    draws = posterior.model.energy_ev(posterior.effects)
    low, middle, high = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
    return Energy("fitted" if draws.std() < ENERGY_SD_EV / 2 else "assumed", middle, low, high)


def was_hot(posterior: Posterior, lot: int) -> bool:
    """Whether any of the lot's stores, past or present, is hot."""
    places = posterior.model.storage.place[lot]
    rates = posterior.usual_rates[0, places[places != UNKNOWN]] * posterior.model.span
    return bool((rates > _HOT).any())


def present_store_c(posterior: Posterior, lot: int) -> float | None:
    """The constant temperature that ages the lot as fast as its present store does."""
    place = posterior.model.storage.place[lot, -1]
    return None if place == UNKNOWN else float(posterior.steady_c[place])


def slowing_if_cooler(store_c: float, energy_ev: float) -> list[float]:
    """How many times more slowly a lot ages in a store that is cooler by each of COOLER_BY_C."""
    return list(np.exp(energy_ev * (coldness(store_c - np.array(COOLER_BY_C)) - coldness(store_c))).tolist())
