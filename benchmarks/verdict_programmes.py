"""Simulated surveillance programmes, in which the age at which each lot truly fails is known.

A lot has a `wear` at each age, which is 0 when new and 1 where it first fails its requirement. A programme
pairs a shape of wear with a kind of test.
"""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

TODAY = datetime.date(2026, 6, 30)
AGES_YEARS = np.linspace(0, 150, 1501)
SOURCE = 'source = "simulated"\n'

# Wear against age, in units of the lot's life.
SHAPES = {
    "no ageing": lambda t: 0 * t,
    "steady": lambda t: t,
    "slowing": lambda t: np.expm1(-1.2 * t) / np.expm1(-1.2),
    "speeding up": lambda t: t**2.2,
    "late onset": lambda t: np.maximum(t - 0.4, 0) / 0.6,
    "S curve": lambda t: (
        (special.expit(6 * (t - 0.8)) - special.expit(-4.8)) / (special.expit(1.2) - special.expit(-4.8))
    ),
}


@dataclass(frozen=True)
class Test:
    """`rows` gives one test's records from a random generator and the lot's wear."""

    settings: str
    rows: Callable


def _velocity_test(side):
    reference, max_sd, sd = 830.0, 2.4, 1.7

    def defective(shift):
        return special.ndtr((shift - 3 * max_sd) / sd) + special.ndtr((-shift - 3 * max_sd) / sd)

    failing_shift = optimize.brentq(lambda shift: defective(shift) - 0.25, 0, 20)

    def rows(random, wear):
        mean = reference + side * failing_shift * wear + random.normal(0, 0.45)
        return [
            {"round": n, "velocity_m_s": round(v, 1)} for n, v in enumerate(random.normal(mean, sd, 8), 1)
        ]

    return Test(f"velocity]\nreference_m_s = {reference}\nmax_sd_m_s = {max_sd}\n", rows)


def _assay_rows(random, wear):
    values = random.normal(1.5 - wear + random.normal(0, 0.015), 0.025, 2).clip(0.01)
    return [{"sample": n, "characteristic": "DPA", "value": round(v, 2)} for n, v in enumerate(values, 1)]


def _function_rows(random, wear):
    return [{"trials": 40, "failures": random.binomial(40, 1 - 0.998 * (0.9 / 0.998) ** wear)}]


def _burst_rows(random, wear):
    shape, new_scale = 25, 48.0
    failing_scale = 27 / (-np.log1p(-0.001)) ** (1 / shape)
    bursts = max(new_scale - wear * (new_scale - failing_scale), 5) * random.weibull(shape, 8)
    return [{"serial": f"S{random.integers(1e9)}", "burst_pressure_mpa": round(b, 1)} for b in bursts]


def _drop_rows(random, wear):
    sd_j, new_j = 0.8, 15.0
    middle_j = new_j + wear * (30 / 1.2 - special.ndtri(0.999) * sd_j - new_j)
    levels = np.round(middle_j) + 0.8 * np.arange(-2, 3)
    cuts = random.binomial(8, special.ndtr((levels - middle_j) / sd_j))
    return [{"energy_j": round(j, 1), "trials": 8, "successes": n} for j, n in zip(levels, cuts, strict=True)]


TESTS = {
    "velocity falls": _velocity_test(-1),
    "velocity rises": _velocity_test(1),
    "stabiliser": Test(f'assays.DPA]\nlimit = 0.5\nfails = "below"\n{SOURCE}', _assay_rows),
    "go/no-go": Test(f"function]\nrequired_reliability = 0.9\n{SOURCE}", _function_rows),
    "burst": Test(
        f"strength]\noperating_pressure_mpa = 27\nmax_burst_probability = 0.001\n{SOURCE}", _burst_rows
    ),
    "drop": Test(f"drop.requirement]\nrated_energy_j = 30\nmin_ratio = 1.2\n{SOURCE}", _drop_rows),
}
PROGRAMMES = (
    ("velocity falls", "steady"),
    ("velocity rises", "speeding up"),
    ("stabiliser", "slowing"),
    ("stabiliser", "late onset"),
    ("stabiliser", "S curve"),
    ("go/no-go", "speeding up"),
    ("burst", "steady"),
    ("drop", "steady"),
    *((test, "no ageing") for test in TESTS if test != "velocity rises"),
)


def simulate_fleet(random, test, shape, lots=20, untested=2):
    """Records of lots and of tests, and each lot's true life in years. Lives are about 36 years, ± 20%."""
    made_rows, test_rows, true_lives = [], [], {}
    for number in range(lots):
        lot, age = f"L{number:02}", random.uniform(7, 34)
        wear = SHAPES[shape](AGES_YEARS / (36 * random.lognormal(0, 0.2)))
        true_lives[lot] = float(AGES_YEARS[np.argmax(wear >= 1)]) if wear.max() >= 1 else np.inf
        made_rows.append({"lot": lot, "manufactured": _years_ago(age)})
        last = random.uniform(0.3, 6)
        for ago in (last + random.uniform(4, 9), last) if number >= untested else ():
            rows = TESTS[test].rows(random, np.interp(age - ago, AGES_YEARS, wear)) if ago < age else ()
            test_rows += [{"lot": lot, "test_date": _years_ago(ago), **row} for row in rows]
    return made_rows, test_rows, true_lives


def _years_ago(years):
    return TODAY - datetime.timedelta(round(365.25 * years))
