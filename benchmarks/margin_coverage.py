"""How often the one-sided 95% bound covers the true failure probability, where inputs are fitted.

python benchmarks/margin_coverage.py [SAMPLES]
"""

import sys

import numpy as np

from lotwatch.models.margin import (
    Device,
    Distribution,
    failure_probability_bound,
    fit_input,
    interference_probability,
)

WEIBULL, NORMAL = Distribution("weibull", 0, 600, 25), Distribution("normal", 600, 30)
LOAD = Distribution("normal", 400, 25)
# Name, strength, stress, the number of values of each that is fitted, and a proof load that censors strength.
CASES = [
    ("8 Weibull strengths", WEIBULL, LOAD, {"strength": 8}, np.inf),
    ("12 Weibull strengths, half censored", WEIBULL, LOAD, {"strength": 12}, 592),
    ("5 normal strengths", NORMAL, LOAD, {"strength": 5}, np.inf),
    ("10 normal strengths, 10 stresses", NORMAL, LOAD, {"strength": 10, "stress": 10}, np.inf),
]


def covers(generator, truth, sizes, proof):
    """None where the sample cannot be fitted."""
    fits = {}
    for name, size in sizes.items():
        values = truth[name].value_at(generator.standard_normal(size))
        fits[name] = fit_input(truth[name].family, np.minimum(values, proof), values > proof)
    if any(fit.status != "ok" for fit in fits.values()):
        return None
    device = Device(truth | {name: fit.distribution for name, fit in fits.items()})
    return failure_probability_bound(device, fits) >= interference_probability(**truth)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    for name, strength, stress, sizes, proof in CASES:
        generator, truth = np.random.default_rng(1), {"strength": strength, "stress": stress}
        outcomes = [covers(generator, truth, sizes, proof) for _ in range(count)]
        fitted = [outcome for outcome in outcomes if outcome is not None]
        print(f"{name}: {np.mean(fitted):.1%} of {len(fitted)}", flush=True)
