"""Each lot's 95% bound on its go/no-go life against the truth, and how often a life is wrongly given.

Simulated fleets of 24 lots aged 8 to 32 years; 20 are tested twice. The requirement is 0.9.
Run: python benchmarks/oneshot_lot_lives.py [FLEETS_PER_CASE] [FIRST_CASE]
"""

import sys

import numpy as np

from lotwatch.models.oneshot.lot_effects import LotTests, lot_curves, shows_ageing

AGES = np.linspace(0.01, 300, 3000)


def weibull(generator, scale, shape, spread):
    return -np.expm1(-((AGES / (scale * generator.lognormal(0, spread))) ** shape))


# The share failed at each of AGES, for one lot, and the units in a test.
CASES = {
    "Shape 3, scales differ by 35%": (lambda random, lot: weibull(random, 60, 3, 0.35), 30),
    "Shape 1.3, scales differ by 30%": (lambda random, lot: weibull(random, 150, 1.3, 0.3), 50),
    "1% duds, then shape 8": (lambda random, lot: 0.01 + 0.99 * weibull(random, 38, 8, 0.12), 30),
    "Shape 3, one lot half duds": (
        lambda random, lot: weibull(random, 60, 3, 0.1) if lot else np.full(len(AGES), 0.5),
        30,
    ),
    "No ageing, 2% duds": (lambda random, lot: np.full(len(AGES), 0.02), 30),
    "No ageing, 1% duds, 10 units": (lambda random, lot: np.full(len(AGES), 0.01), 10),
    "No ageing, one lot half duds": (lambda random, lot: np.full(len(AGES), 0.01 if lot else 0.5), 30),
    "No ageing, duds differ by lot": (
        lambda random, lot: np.full(len(AGES), 0.015 * random.lognormal(0, 0.8)),
        100,
    ),
}


def fleet(generator, failing, units):
    """The lots' bounds, NaN where no ageing is shown, and their true lives."""
    curves = np.array([failing(generator, lot) for lot in range(24)])
    lots = np.repeat(np.arange(20), 2)
    ages = (generator.uniform(8, 32, (20, 1)) - [5.5, 0]).ravel()
    shares = [np.interp(age, AGES, curves[lot]) for lot, age in zip(lots, ages, strict=True)]
    tests = LotTests(lots, ages, np.full(40, units), generator.binomial(units, shares), np.zeros(24, int))
    fit = lot_curves(tests, 0.9, "weibull", cautious=True)
    bounds = np.array([np.interp(0.05, chances, fit.ages, left=0) for chances in fit.past_limit])
    lives = np.where(curves[:, -1] > 0.1, AGES[np.argmax(curves > 0.1, axis=1)], np.inf)
    return np.where(fit.own_ageing | shows_ageing(fit.ageing_score), bounds, np.nan), lives


def main(fleets=200, first_case=0):
    print("| Truth | Lots given a life | Covers | Median bound ÷ true life |")
    for seed, (name, case) in list(enumerate(CASES.items()))[first_case:]:
        generator = np.random.default_rng(seed)
        bounds, lives = np.hstack([fleet(generator, *case) for _ in range(fleets)])
        given = ~np.isnan(bounds)
        ratios = bounds[given] / lives[given]
        scores = "– | –" if "No ageing" in name else f"{np.mean(ratios <= 1):.1%} | {np.median(ratios):.2f}"
        print(f"| {name} | {given.mean():.1%} | {scores} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
