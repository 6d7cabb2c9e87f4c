"""Simulated oven studies with known kinetics."""

import numpy as np
import pandas as pd

from lotwatch.models.aging import fit_aging

BOLTZMANN = 8.617333262e-5


def half_life_days(temperature_c, energy_ev=1.0):
    return 60 * np.exp(energy_ev / BOLTZMANN * (1 / (temperature_c + 273.15) - 1 / 343.15))


def study(noise=0.01, energy_ev=1.0, temperatures=(60, 70, 80), days=(15, 30, 60, 90)):
    """First-order loss from 1, with a half-life of 60 days at 70 °C."""
    cells = [(temperatures[0], 0), *((temperature, day) for temperature in temperatures for day in days)]
    samples = pd.DataFrame(cells * 3, columns=["temperature_c", "age"], dtype=float)
    mean = 0.5 ** (samples["age"] / half_life_days(samples["temperature_c"], energy_ev))
    return samples.assign(value=mean * np.exp(np.random.default_rng(1).normal(0, noise, len(samples))))


def fitted(samples, **model):
    return fit_aging(samples["temperature_c"], samples["age"], samples["value"], **model)
