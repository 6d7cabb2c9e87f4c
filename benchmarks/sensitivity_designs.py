"""Simulated tests on units whose thresholds have mean 0 and SD 1, for the studies beside this file."""

from functools import partial

import numpy as np

from lotwatch.models.sensitivity import next_bruceton, next_langlie, next_neyer

# The five heights of Choi (2012), in sigmas from the mean fitted to them.
PAPER_LEVELS = (np.arange(40.5, 45) - 42.3423) / 1.60924
LOGISTIC_SCALE = 3**0.5 / np.pi


def fixed(levels, thresholds):
    return np.resize(levels, len(thresholds))


def sequential(rule, thresholds):
    stimulus = np.empty(len(thresholds))
    for shot in range(len(thresholds)):
        stimulus[shot] = rule(stimulus[:shot], stimulus[:shot] > thresholds[:shot]).stimulus
    return stimulus


def bruceton(start, step):
    # The steps are exact in binary, so that a level visited twice is the same number.
    return partial(sequential, partial(next_bruceton, start=start, step=step))


def neyer(mu, sigma):
    return partial(
        sequential, partial(next_neyer, mu_min=mu - 4 * sigma, mu_max=mu + 4 * sigma, sigma_guess=sigma)
    )


DESIGNS = {
    "Fixed, the paper's": partial(fixed, PAPER_LEVELS),
    "Fixed, ±2σ": partial(fixed, np.linspace(-2, 2, 5)),
    "Fixed, −2σ to +0.5σ": partial(fixed, np.linspace(-2, 0.5, 5)),
    "Bruceton, step 0.5σ": bruceton(start=1.0, step=0.5),
    "Bruceton, step σ": bruceton(start=0.0, step=1.0),
    "Bruceton, step 2σ": bruceton(start=0.5, step=2.0),
    "Neyer, good guess": neyer(mu=0, sigma=1),
    "Neyer, σ guessed ×4": neyer(mu=3, sigma=4),
    "Neyer, σ guessed ÷4": neyer(mu=-2, sigma=0.25),
    "Langlie, ±4σ": partial(sequential, partial(next_langlie, lower=-4, upper=4)),
}


def simulate(design, shots, rng, link="probit"):
    """Stimuli and outcomes in firing order. The first n of them are a test of n shots."""
    thresholds = rng.standard_normal(shots) if link == "probit" else rng.logistic(0, LOGISTIC_SCALE, shots)
    stimulus = design(thresholds)
    return stimulus, stimulus > thresholds
