"""What is stored of one series of shots. A stimulus is in the series' unit, unless its key names another."""

from typing import Literal, NotRequired, TypedDict, final

from lotwatch.schemas.results.common import Outcome, Result

Verdict = Literal["pass", "fail", "cannot_tell"]
Basis = Literal["bound", "estimate", "counted_goes", "counted_no_goes", "no_bound", "not_comparable"]


class SeriesFacts(TypedDict):
    quantity: str
    unit: str
    drop_mass_kg: float | None
    joules_per_unit: float | None
    dates: list[str] | None
    trials: int
    successes: int


class TextbookBounds(TypedDict):
    wald: float | None
    fieller: float | None
    likelihood_ratio: float | None


class LevelResult(TypedDict):
    """Has `upper` or `lower`, whichever `side` names. `bound` is the recommended one."""

    probability: float
    side: Literal["upper", "lower"]
    confidence: float
    estimate: float | None
    bound: float | None
    estimate_j: float | None
    bound_j: float | None
    upper: NotRequired[TextbookBounds]
    lower: NotRequired[TextbookBounds]
    standard_error: NotRequired[float]
    method: NotRequired[str]
    fieller_g: NotRequired[float]
    reason: NotRequired[str]


class Requirement(TypedDict):
    rated_energy_j: float | None
    rated_charge_mg: float | None
    rated_stimulus: float | None
    min_ratio: float
    source: str


class Judged(TypedDict):
    """What a series shows of the requirement. `allowed` is the highest all-fire level that meets it.

    The bounds on that level include the error between test days; there is no `lower` where `upper` is
    within the limit. `shots` and `no_goes` are those at or above `allowed`.
    """

    outcome: Outcome
    by_count: bool
    allowed: float
    lower: float | None
    upper: float | None
    shots: int
    no_goes: int
    test_error_sigmas: float
    test_error_assumed: bool
    settled_by: NotRequired[str]


class JudgedShots(TypedDict):
    series: SeriesFacts
    judged: Judged


class Standing(TypedDict):
    """The lot, on all its tests. `earlier` is a failure or a doubt that `latest` does not clear.

    `together` is that failure pooled with the later shots.
    """

    outcome: Outcome
    latest: JudgedShots
    failed_on: NotRequired[str | None]
    earlier: NotRequired[JudgedShots]
    together: NotRequired[JudgedShots]


class Margin(TypedDict):
    """The rated input against the all-fire bound. `basis` names the evidence for the verdict.

    `verdict` only says whether that bound is within the limit. A lot is judged by `judged`.
    """

    requirement: Requirement
    probability: float
    rated: float | None
    rated_j: float | None
    bound: float | None
    bound_j: float | None
    ratio: float | None
    difference: float | None
    verdict: Verdict
    basis: Basis
    no_goes_at_rated: NotRequired[int]
    judged: NotRequired[Judged]
    reason: NotRequired[str]


class Goodness(TypedDict):
    status: Literal["passed", "heterogeneous", "not_run"]
    groups: int
    degrees_of_freedom: int
    pearson_chi2: float | None
    p_value: float | None
    heterogeneity_factor: float | None
    deviance: float
    reason: NotRequired[str]


class CountedBound(TypedDict):
    """An exact lower bound on the chance of an outcome at `stimulus`, from `count` of `trials` shots."""

    count: int
    trials: int
    lower: float
    stimulus: float


class Shown(TypedDict):
    go: CountedBound
    no_go: CountedBound


class NextLevel(TypedDict):
    advice: str
    stimulus: float | None


class ObservedShare(TypedDict):
    stimulus: float
    levels: int
    trials: int
    successes: int
    lower: float
    upper: float


class ShotSequence(TypedDict):
    stimulus: list[float]
    outcome: list[int]


class Curve(TypedDict):
    stimulus: list[float]
    share: list[float]
    lower: list[float]
    upper: list[float]


class StoredChange(TypedDict):
    estimate: float
    lower: float | None
    upper: float | None
    p_value: float
    moved: bool


class Comparison(TypedDict):
    """`series`, `mu`, `sigma` and `median` are the baseline's. The two changes need the status "ok"."""

    status: Literal["ok", "whole_curve_only"]
    moved: bool
    worse: NotRequired[bool]
    confidence: float
    curve_p_value: float
    mean_shift: StoredChange | None
    spread_ratio: StoredChange | None
    name: str
    series: SeriesFacts
    mu: float | None
    sigma: float | None
    median: float | None
    reason: NotRequired[str]


@final
class NoComparison(TypedDict):
    status: Literal["not_comparable", "no_baseline_shots"]
    reason: str
    name: NotRequired[str]
    series: NotRequired[SeriesFacts]


class OtherSeries(TypedDict):
    """A series that does not speak for the lot. Campaigns count from 1, and the latest is `current`."""

    status: str
    series: SeriesFacts
    log: bool
    median: float | None
    sigma: float | None
    levels: list[LevelResult]
    margin: Margin | None
    campaign: int
    current: bool


class SeriesResult(Result):
    """μ and σ are on the fitted scale. Unless `status` is "ok", every estimate is None."""

    mu: float | None
    sigma: float | None
    se_mu: float | None
    se_sigma: float | None
    cov_mu_sigma: float | None
    median: float | None
    median_j: float | None
    sigma_j: float | None
    link: Literal["probit", "logit"]
    log: bool
    confidence: float
    series: SeriesFacts
    levels: list[LevelResult]
    no_fire: LevelResult
    margin: Margin | None
    observed: list[ObservedShare]
    sequence: ShotSequence | None
    curve: Curve | None
    # Only with an estimate.
    design: NotRequired[str]
    goodness_of_fit: NotRequired[Goodness]
    # Only where the shots could be fitted, but give no estimate.
    lowest_go: NotRequired[float | None]
    highest_no_go: NotRequired[float | None]
    shown: NotRequired[Shown]
    next: NotRequired[NextLevel]
    # Only for the series that speaks for the lot.
    other_series: NotRequired[list[OtherSeries]]
    standing: NotRequired[Standing]
    baseline: NotRequired[Comparison | NoComparison]
