"""Arrhenius' law: a time scale grows as exp(Ea/kT), for activation energy Ea in eV."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

BOLTZMANN_EV_K = 8.617333262e-5
ZERO_C_IN_K = 273.15


def coldness(temperature_c: ArrayLike) -> NDArray[np.float64]:
    """1/kT, in 1/eV."""
    return np.asarray(1 / (BOLTZMANN_EV_K * (np.asarray(temperature_c, dtype=float) + ZERO_C_IN_K)))
