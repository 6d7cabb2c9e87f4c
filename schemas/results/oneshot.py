"""The results of go/no-go reliability, and the words that its findings and its section share."""

import math
from typing import Literal, NotRequired, TypedDict, final

from lotwatch.schemas.results.common import Outlook, Result
from lotwatch.wording import NO_VALUE, fixed, percent

Distribution = Literal["weibull", "lognormal", "exponential"]
Verdict = Literal["met", "not_met", "undecided"]

DISTRIBUTION_NAMES: dict[Distribution, str] = {
    "weibull": "Weibull",
    "lognormal": "lognormal",
    "exponential": "exponential",
}
# Why an outlook of each status has no life.
NO_LIFE = {
    "no_ageing_shown": "the tests do not show that failures grow with age",
    "beyond_horizon": "failures grow too slowly for the tests to say when there will be too many",
    "no_usable_tests": "no test has a known age, temperature and the right stimulus",
    "no_storage_temperature": "the storage temperature is not known",
}


class Counts(TypedDict):
    """Counts, with exact one-sided bounds on their reliability."""

    trials: int
    failures: int
    lower: float
    upper: float


class AgeGroup(Counts):
    age: float
    temperature_c: float | None


class ReliabilityAtAge(TypedDict):
    """Where there is no curve, `lower` is `lower_exact` and `reason` says why."""

    age: float
    extrapolated: bool
    lower_exact: float | None
    estimate: float | None
    lower: float | None
    bound_method: Literal["likelihood_ratio", "exact_binomial"]
    reason: NotRequired[str]


class Parameters(TypedDict, total=False):
    """Weibull has shape and scale, lognormal has mu and sigma, and exponential has mean."""

    shape: float | None
    scale: float | None
    mu: float | None
    sigma: float | None
    mean: float | None


class DistributionFit(Parameters):
    """`lower` bounds the reliability at `age`, the oldest that was asked for."""

    status: str
    activation_energy_ev: float | None
    log_likelihood: float | None
    age: float
    lower: float | None


class Curve(TypedDict):
    age: list[float]
    estimate: list[float]
    lower: list[float]


class Trend(Result):
    """Reliability against age at `temperature_c`, by `distribution`. Ages are in `age_unit`."""

    confidence: float
    distribution: Distribution
    trials: int
    failures: int
    failures_at_age_zero: int
    oldest_age: float
    temperature_c: float | None
    temperatures_c: list[float]
    activation_energy_ev: float | None
    fit_p_value: float | None
    dispersion: float
    cautious: bool
    poor_fit: bool
    wears_out: bool
    weibull: DistributionFit
    lognormal: DistributionFit
    exponential: DistributionFit
    reliability: list[ReliabilityAtAge]
    observed: list[AgeGroup]
    curve: Curve | None
    age_unit: str


class Requirement(TypedDict):
    """The item's settings, repeated in each lot's part so that it stands alone."""

    confidence: float
    age_unit: str
    required_reliability: float | None
    source: str | None
    stimulus: float | None


class LotTest(Counts):
    """A lot's units of one test and stimulus. `judged` says that the requirement is for this stimulus."""

    test_date: str
    age: float | None
    stimulus: float | None
    judged: bool
    expected_failures: float | None


class Pooled(Counts):
    """An earlier test that failed, together with all that followed it."""

    failed_test: LotTest


class LotEvidence(Result):
    """`latest` and `verdict` are there if a test is judged, and `trials_needed` if it has a requirement."""

    tests: list[LotTest]
    worse_than_item: bool
    latest: NotRequired[LotTest]
    verdict: NotRequired[Verdict | None]
    trials_needed: NotRequired[int]
    pooled: NotRequired[Pooled]


class LotPart(LotEvidence, Requirement):
    """All that one lot's report needs."""


class ItemLots(Requirement):
    """`left_out` counts the units that the curve cannot use, by cause. Reports store no `lots`.

    `outlook` is that of an untested lot, at `reference_temperature_c` where temperature is allowed for.
    """

    left_out: dict[str, int]
    outlook: Outlook | None
    worse_lots: list[str]
    reference_temperature_c: NotRequired[float | None]
    lots: NotRequired[dict[str, LotPart]]


@final
class ItemWithTrend(Trend, ItemLots):
    """An item with tests that a curve can use."""


@final
class ItemWithoutTrend(Result, ItemLots):
    """An item whose tests are all left out."""


ItemResult = ItemWithTrend | ItemWithoutTrend


def reliability_words(value: float | None) -> str:
    """Rounded down, with two digits of the chance of failure: never shown as 1."""
    if value is None:
        return NO_VALUE
    decimals = min(max(3, 1 - math.floor(math.log10(max(1 - value, 1e-9)))), 7)
    return fixed(min(math.floor(value * 10**decimals), 10**decimals - 1) / 10**decimals, decimals)


def requirement_words(requirement: Requirement) -> str:
    stimulus = "" if requirement["stimulus"] is None else f" at stimulus {requirement['stimulus']:g}"
    return (
        f"Required reliability{stimulus}: {requirement['required_reliability']:g} ({requirement['source']})."
    )


def level_words(result: Trend | LotPart) -> str:
    return f"one-sided {percent(result['confidence'])}"


def age_words(trend: Trend, age: float) -> str:
    return f"{age:g} {trend['age_unit']}".rstrip()


def at_temperature(trend: Trend) -> str:
    return "" if trend["temperature_c"] is None else f" at {trend['temperature_c']:g} °C"
