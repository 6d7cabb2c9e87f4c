"""The three requirements that firings are set against, and the decision rule of each."""

import dataclasses
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lotwatch.analyses.grade.rule import grading_model
from lotwatch.models import binomial
from lotwatch.models.grade.chances import true_states
from lotwatch.models.grade.sample import Sample
from lotwatch.schemas.results.common import Outcome
from lotwatch.schemas.results.grade import GradeRule
from lotwatch.wording import amount, chance, counted, percent

# Fewer rounds than this say too little of the scatter to meet, and fail only on five times the odds.
_FEW_ROUNDS, _FEW_ROUNDS_ODDS = 4, 5
# Tests that may settle a doubt, as rounds a day and days.
_FURTHER_TESTS = ((10, 1), (20, 1), (30, 1), (20, 2), (20, 3), (25, 4))


class Requirement(Protocol):
    """`setting` is its place in the item's settings. `failure` completes "The lot may ..."."""

    @property
    def setting(self) -> str: ...
    @property
    def failure(self) -> str: ...
    def outcome(self, sample: Sample) -> Outcome: ...
    def seen(self, sample: Sample) -> str: ...
    def settled_by(self, sample: Sample) -> str: ...
    def decision_rule(self, sample: Sample) -> str: ...


@dataclass(frozen=True)
class OnVelocity:
    """The lot must not be of the worst grade or, with `limit_m_s`, its true mean must not be past that."""

    rule: GradeRule
    confidence: float
    limit_m_s: float | None = None

    @property
    def setting(self) -> str:
        return "velocity" if self.limit_m_s is None else "velocity.limit_m_s"

    @property
    def failure(self) -> str:
        if self.limit_m_s is None:
            return f"be of grade {self.rule['grades'][-1]}"
        side = "below" if self.limit_m_s < self.rule["reference_m_s"] else "above"
        return f"have a mean {side} its limit of {amount(self.limit_m_s, 'm/s', 7)}"

    def fail_chance(self, sample: Sample) -> float:
        reference = self.rule["reference_m_s"]
        offset, sd, share = true_states(sample, reference, self.rule["max_sd_m_s"])
        if self.limit_m_s is None:
            return float(
                np.mean(grading_model(self.rule).rank(offset, sd, share) == len(self.rule["grades"]) - 1)
            )
        room = reference - self.limit_m_s
        return float(np.mean(offset > room if room > 0 else offset < room))

    def outcome(self, sample: Sample) -> Outcome:
        fails, risk = self.fail_chance(sample), 1 - self.confidence
        enough = max(_FEW_ROUNDS, self.rule["min_rounds"])
        if fails >= 1 - risk / (1 if sample.rounds >= enough else _FEW_ROUNDS_ODDS):
            return "failed" if sample.rounds >= self.rule["min_rounds"] else "doubtful"
        if fails >= 0.5:
            return "doubtful"
        scatter_known = sample.sd is not None or self.limit_m_s is not None
        return "met" if fails <= risk and sample.measured >= enough and scatter_known else "open"

    def seen(self, sample: Sample) -> str:
        parts = [counted(sample.rounds, "round")]
        parts += [f"{sample.failures} failed"] * bool(sample.failures)
        parts += [f"{name} {m_s:.2f} m/s" for name, m_s in (("mean", sample.mean), ("SD", sample.sd)) if m_s]
        return f"{', '.join(parts)}; chance of failure {chance(self.fail_chance(sample))}"

    def settled_by(self, sample: Sample) -> str:
        """The smallest test that would, if it showed the same."""
        sd = self.rule["max_sd_m_s"] if sample.sd is None else sample.sd
        for each, days in _FURTHER_TESTS:
            rounds = max(each * days, self.rule["min_rounds"])
            measured = max(round(rounds * sample.measured / sample.rounds), 2)
            failures = round(rounds * sample.failures / sample.rounds)
            further = Sample(
                rounds, failures, measured, sample.mean, sd, measured - 1, sample.day_sd / days**0.5
            )
            if self.outcome(further) in ("met", "failed"):
                return f"Fire {rounds} more rounds{f', spread over {days} days' * (days > 1)}."
        return (
            "Fire 40 more rounds over 2 days, beside a control lot. If they show the same, "
            "the lot is too near the boundary for a test to settle."
        )

    def decision_rule(self, sample: Sample) -> str:
        risk = round(1 - self.confidence, 12)
        basis = " (assumed; set test_day_sd_m_s)" * self.rule["day_sd_assumed"]
        return (
            f"The lot fails if the chance that it would {self.failure} in a perfect test is at least "
            f"{percent(self.confidence)}, and meets the requirement if it is at most {percent(risk)}. "
            f"The chance includes a test-day error of SD {sample.day_sd:.2f} m/s{basis}. Fewer than "
            f"{_FEW_ROUNDS} rounds never meet it, and fail only at {percent(1 - risk / _FEW_ROUNDS_ODDS)}."
        )


@dataclass(frozen=True)
class OnMisfires:
    """The share of rounds that function must be at least `required`."""

    required: float
    source: str | None
    confidence: float
    setting: str = dataclasses.field(default="function.required_reliability", init=False)

    @property
    def failure(self) -> str:
        return f"misfire more often than its required reliability of {self.required:g} allows"

    def _bounds(self, sample: Sample) -> tuple[float, float]:
        counts = sample.rounds - sample.failures, sample.rounds, self.confidence
        return binomial.lower_bound(*counts), binomial.upper_bound(*counts)

    def outcome(self, sample: Sample) -> Outcome:
        lower, upper = self._bounds(sample)
        if upper < self.required:
            return "failed"
        if lower >= self.required:
            return "met"
        return (
            "doubtful" if sample.rounds - sample.failures < self.required * sample.rounds - 1e-9 else "open"
        )

    def seen(self, sample: Sample) -> str:
        lower, upper = self._bounds(sample)
        bounds = f"at least {lower:.3f}" + f" and at most {upper:.3f}" * (upper < 1)
        return f"{sample.failures} of {counted(sample.rounds, 'round')} failed; reliability is {bounds}"

    def settled_by(self, sample: Sample) -> str:
        rounds = binomial.demonstration_size(self.required, self.confidence)
        return (
            f"Test {rounds:,} more for function: with no failure, they would show the required reliability."
        )

    def decision_rule(self, sample: Sample) -> str:
        return (
            f"Reliability must be at least {self.required:g} (source: {self.source}). The lot meets this if "
            f"the exact one-sided {percent(self.confidence)} lower bound does, and fails if the upper bound "
            "does not. The rounds of all conditions count."
        )
