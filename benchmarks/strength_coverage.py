"""How often the strength bounds cover the truth, and the tests reject it.

Run: python benchmarks/strength_coverage.py
Name studies as arguments to run only those. All the data are simulated, from one seed.
"""

import sys

import numpy as np
from scipy import stats

from lotwatch.analyses.strength.risk import burst_risk
from lotwatch.analyses.strength.sample import Sample
from lotwatch.models.strength import (
    basis_values,
    choose_distribution,
    fit_lognormal,
    fit_normal,
    fit_size_law,
    fit_weibull,
    pooled_basis_values,
    size_law_tests,
)
from lotwatch.models.strength.acceptance import acceptance_factors, weibull_acceptance_factors
from lotwatch.models.strength.either import cautious_basis
from lotwatch.models.strength.goodness import kolmogorov_smirnov
from lotwatch.models.strength.weibull import cdf_upper_sharing_shape
from lotwatch.schemas.settings.strength import StrengthSettings

SEED = 20031
SHAPE = 25
FAMILIES = {
    "weibull": (stats.weibull_min(SHAPE), fit_weibull),
    "normal": (stats.norm(1, 0.05), fit_normal),
    "lognormal": (stats.lognorm(0.05), fit_lognormal),
}
WEIBULL = FAMILIES["weibull"][0]


def show(label, outcomes):
    rate, count = np.mean(outcomes), len(outcomes)
    print(f"{label:72} {rate:6.1%} ± {np.sqrt(rate * (1 - rate) / count):.1%} of {count:,}", flush=True)


def basis(rng):
    for name, (truth, fit) in FAMILIES.items():
        for count in (8, 30):
            samples, tenth = truth.rvs((10_000, count), random_state=rng), truth.ppf(0.1)
            show(
                f"B-basis covers: {name}, n = {count}", [fit(x).quantile_lower(0.1) <= tenth for x in samples]
            )


def procedure(rng):
    for name, (truth, _) in FAMILIES.items():
        for count in (8, 30):
            results = [basis_values(x) for x in truth.rvs((4000, count), random_state=rng)]
            for key, fraction in (("b_basis", 0.1), ("a_basis", 0.01)):
                values = np.nan_to_num([getattr(result, key) for result in results])
                show(f"CMH-17 procedure, {key} covers: {name}, n = {count}", values <= truth.ppf(fraction))


def _both_bases(values):
    """The handbook's A- and B-basis, and those under either distribution. A missing value covers."""
    handbook = basis_values(values)
    choice = choose_distribution(values)
    return np.nan_to_num([handbook.a_basis, handbook.b_basis, *cautious_basis(choice, handbook)])


def either(rng):
    for name in ("weibull", "normal"):
        truth = FAMILIES[name][0]
        for count in (8, 30):
            values = np.array([_both_bases(x) for x in truth.rvs((3000, count), random_state=rng)])
            show(f"B-basis under either covers: {name}, n = {count}", values[:, 3] <= truth.ppf(0.1))
            show(f"A-basis under either covers: {name}, n = {count}", values[:, 2] <= truth.ppf(0.01))


def proof(rng):
    """Every vessel is taken to one proof pressure. Samples with fewer than 3 bursts give no bound."""
    for truth, fit, draws in ((stats.weibull_min(12), fit_weibull, 3000), (*FAMILIES["normal"], 500)):
        for count, share in ((400, 0.005), (400, 0.015), (400, 0.05), (100, 0.04), (30, 0.15)):
            drawn, pressure = truth.rvs((draws, count), random_state=rng), truth.ppf(share)
            fits = map(fit, np.minimum(drawn, pressure), drawn > pressure)
            bounds = np.array(
                [[one.quantile_lower(p) for p in (0.1, 0.01)] for one in fits if one.status == "ok"]
            )
            label = f"{fit.__name__}, {count} vessels, {share:.1%} bursting"
            show(f"proof test, B-basis covers: {label}", bounds[:, 0] <= truth.ppf(0.1))
            show(f"proof test, A-basis covers: {label}", bounds[:, 1] <= truth.ppf(0.01))


def rounding(rng):
    """Bursts of mean 36.3 MPa and SD 1.2 MPa, read on a coarse gauge."""
    truths = {"normal": stats.norm(36.3, 1.2), "weibull": stats.weibull_min(38.1, scale=36.83)}
    for name, truth in truths.items():
        for count, step in ((30, 0.5), (30, 1.0), (30, 1.2), (8, 1.2), (100, 1.2)):
            samples = step * np.round(truth.rvs((1200, count), random_state=rng) / step)
            values, label = np.array([_both_bases(x) for x in samples]), f"{name}, n = {count}, step {step}"
            show(f"rounded, CMH-17 B-basis covers: {label}", values[:, 1] <= truth.ppf(0.1))
            show(f"rounded, B-basis under either covers: {label}", values[:, 3] <= truth.ppf(0.1))
            choices = [choose_distribution(x) for x in samples[:400]]
            show(f"rounded, nothing fits: {label}", [one.status == "no_distribution_fits" for one in choices])


def pooling(rng):
    """Three conditions of 18 results, with a CV of 5%. Pooled values count whether or not the checks pass."""
    means, tenth = np.repeat([100.0, 80.0, 50.0], 18), 100 * stats.norm(1, 0.05).ppf(0.1)
    samples = means * rng.normal(1, 0.05, (2000, means.size))
    for label, options in (("by CV", {}), ("by modified CV", {"modified_cv": True})):
        values = [pooled_basis_values(x, means, by_cv=True, **options)["100.0"].b_basis for x in samples]
        show(f"B-basis pooled {label} covers", np.array(values) <= tenth)


def goodness(rng):
    for name, (truth, fit) in FAMILIES.items():
        for count in (8, 30):
            samples = truth.rvs((10_000, count), random_state=rng)
            show(
                f"K-S rejects: {name}, n = {count}", [not kolmogorov_smirnov(fit(x)).passed for x in samples]
            )


def censoring(rng):
    """A quarter of the vessels fail in the dome first, or the rig stops at the 70th percentile."""
    for name in ("weibull", "normal"):
        truth, fit = FAMILIES[name]
        for count in (8, 30):
            shape = (2000, count)
            domes = truth.ppf(1 - rng.random(shape) ** 3)
            for scheme, limits in (("dome", domes), ("rig limit", truth.ppf(0.7))):
                drawn = truth.rvs(shape, random_state=rng)
                fits = map(fit, np.minimum(drawn, limits), drawn > limits)
                fits = [one for one in fits if one.status == "ok"]
                label, tenth = f"{name}, n = {count}, {scheme}", truth.ppf(0.1)
                show(f"censored B-basis covers: {label}", [one.quantile_lower(0.1) <= tenth for one in fits])
                tests = (kolmogorov_smirnov(one, seed) for seed, one in enumerate(fits[:1000]))
                show(f"censored K-S rejects: {label}", [not test.passed for test in tests])


def burst(rng):
    pressure = WEIBULL.ppf(1e-6)
    for count in (3, 8):
        fits = map(fit_weibull, rng.weibull(SHAPE, (4000, count)))
        show(f"bound covers a chance of 1e-6: n = {count}", [fit.cdf_upper(pressure) >= 1e-6 for fit in fits])
    pairs = [(fit_weibull(x[:2]), fit_weibull(1.2 * x[2:])) for x in rng.weibull(SHAPE, (4000, 10))]
    bounds = np.array([cdf_upper_sharing_shape(*pair, pressure, 0.95) for pair in pairs])
    show("the same, n = 2, shape shared with 8 others", bounds >= 1e-6)


def verdict(rng):
    """A lot exactly at its limit should be called met, or failed, at most 5% of the time."""
    for name in ("weibull", "normal"):
        truth = FAMILIES[name][0]
        settings = StrengthSettings(operating_pressure_mpa=truth.ppf(1e-3), max_burst_probability=1e-3)
        for count in (8, 30):
            days = rng.normal(1, settings.test_day_cv, (1500, 1))
            held, labels = np.zeros(count, dtype=bool), [""] * count
            samples = (
                Sample("", "", x, held, labels) for x in days * truth.rvs((1500, count), random_state=rng)
            )
            outcomes = np.array([burst_risk(sample, None, settings, 0.95, 1)[0] for sample in samples])
            for outcome in ("met", "failed"):
                show(f"a lot at its limit is called {outcome}: {name}, n = {count}", outcomes == outcome)


def size(rng):
    sizes, target = np.repeat([75.0, 4000.0], 15), 418_000
    samples = rng.weibull(SHAPE, (2000, sizes.size)) / sizes ** (1 / SHAPE)
    tenth = WEIBULL.ppf(0.1) / target ** (1 / SHAPE)
    covered, rejected = {"weakest link": [], "free exponent": []}, []
    for sample in samples:
        laws = [fit_size_law(sample, sizes, free_exponent=free) for free in (False, True)]
        rejected.append(size_law_tests(*laws)["weakest_link"].rejected)
        for outcomes, law in zip(covered.values(), laws, strict=True):
            outcomes.append(law.quantile_lower(0.1, target) <= tenth)
    for name, outcomes in covered.items():
        show(f"predicted B-basis covers: {name}, 2 sizes of 15", outcomes)
    show("a true weakest-link law is rejected", rejected)


def acceptance(rng):
    for name in ("normal", "weibull"):
        for known in (8, 30):
            drawn = FAMILIES[name][0].rvs((200_000, known + 5), random_state=rng)
            mean, sd, lot = (
                drawn[:, :known].mean(axis=1),
                drawn[:, :known].std(axis=1, ddof=1),
                drawn[:, known:],
            )
            factors = {
                "ours": acceptance_factors(5, 0.01, known),
                "ours, to fail a lot": weibull_acceptance_factors(5, 0.01, known),
                "handbook": acceptance_factors(5, 0.01),
            }
            for label, (k1, k2) in factors.items():
                rejected = (lot.min(axis=1) < mean - k1 * sd) | (lot.mean(axis=1) < mean - k2 * sd)
                show(f"good lot of 5 rejected: {name}, {known} to qualify, {label}", rejected)


if __name__ == "__main__":
    for study in (
        basis,
        procedure,
        either,
        proof,
        rounding,
        pooling,
        goodness,
        censoring,
        burst,
        verdict,
        size,
        acceptance,
    ):
        if study.__name__ in sys.argv or len(sys.argv) == 1:
            study(np.random.default_rng(SEED))
