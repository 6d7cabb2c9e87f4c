"""What a set of rounds shows, and how sets are pooled and compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

# Each of the mean, the SD and the misfires is tested at this level, so that together they stay under 2%.
_WORSE_BY_CHANCE = 0.01


@dataclass(frozen=True)
class Sample:
    """`mean` and `sd` are those of the `measured` rounds, or None where unknown.

    `degrees` are those of the SD. `day_sd` is the error of the mean that more rounds would not reduce.
    """

    rounds: int
    failures: int
    measured: int
    mean: float | None
    sd: float | None
    degrees: int
    day_sd: float


def pooled(samples: Sequence[Sample]) -> Sample:
    """As if all the rounds were taken together. Rounds of unknown scatter get that of the others."""
    if len(samples) == 1:
        return samples[0]
    rounds, failures = sum(one.rounds for one in samples), sum(one.failures for one in samples)
    means = [(one.measured, one.mean) for one in samples if one.mean is not None]
    if not means:
        return Sample(rounds, failures, 0, None, None, 0, samples[0].day_sd)
    measured = sum(count for count, _ in means)
    mean = sum(count * own for count, own in means) / measured
    day_sd = math.hypot(*(one.measured * one.day_sd for one in samples)) / measured
    within, known = measured - len(means), sum(one.degrees for one in samples)
    if measured < 2 or (within and not known):
        return Sample(rounds, failures, measured, round(mean, 9), None, 0, day_sd)
    squares = sum(one.degrees * (one.sd or 0) ** 2 for one in samples) * within / max(known, 1)
    squares += sum(count * (own - mean) ** 2 for count, own in means)
    sd = math.sqrt(squares / (measured - 1))
    return Sample(rounds, failures, measured, round(mean, 9), round(sd, 9), known + len(means) - 1, day_sd)


def is_clearly_worse(later: Sample, earlier: Sample, reference: float, usual_sd: float) -> bool:
    """Whether the misfires, the distance from the reference or the SD has grown by more than chance.

    By Fisher's exact test, Student's t with the test-day errors, and F. `usual_sd` stands in for unknown SDs.
    """
    if _chance_of_as_many_failures(later, earlier) < _WORSE_BY_CHANCE:
        return True
    if later.mean is None or earlier.mean is None:
        return False
    degrees = later.degrees + earlier.degrees
    squares = sum(one.degrees * (one.sd or 0) ** 2 for one in (later, earlier))
    of_rounds = (squares + usual_sd**2) / (degrees + 1) * (1 / later.measured + 1 / earlier.measured)
    variance = of_rounds + later.day_sd**2 + earlier.day_sd**2
    growth = abs(later.mean - reference) - abs(earlier.mean - reference)
    satterthwaite = (degrees + 1) * (variance / of_rounds) ** 2
    if special.stdtr(satterthwaite, -growth / math.sqrt(variance)) < _WORSE_BY_CHANCE:
        return True
    if not (later.sd and earlier.sd):
        return False
    return bool(
        special.fdtrc(later.degrees, earlier.degrees, (later.sd / earlier.sd) ** 2) < _WORSE_BY_CHANCE
    )


def _chance_of_as_many_failures(later: Sample, earlier: Sample) -> float:
    failures = later.failures + earlier.failures
    ways = sum(
        math.comb(later.rounds, count) * math.comb(earlier.rounds, failures - count)
        for count in range(later.failures, failures + 1)
    )
    return ways / math.comb(later.rounds + earlier.rounds, failures)
