"""What a firing test leaves unknown: the lot's true state, and the result of a repeat test.

Velocities are normal, with the prior 1/σ. With n rounds of offset d and SD s, and a test-day error τ,
    σ² ~ (n − 1)·s²/χ²(n − 1)   and   true offset ~ Normal(d, σ²/n + τ²).
A repeat test on another day has
    s'²/s² ~ F(n − 1, n − 1)   and   d' = d + t·√((s² + s'²)/n) + Normal(0, 2τ²),  t ~ Student(2n − 2).
Both are integrated on a fixed lattice, with no random numbers.
"""

import functools

import numpy as np
from scipy import special

from lotwatch.models.grade.rules import Contours, Curves, Floats
from lotwatch.models.grade.sample import Sample

# Consecutive Fibonacci numbers make the evenest lattice on the unit square.
_POINTS, _STEP = 2584, 1597
_LEVELS = (np.arange(_POINTS) + 0.5) / _POINTS
_SECOND = np.arange(_POINTS) * _STEP % _POINTS
_THIRD, _FOURTH = ((np.arange(_POINTS) + 0.5) * np.sqrt(prime) % 1 for prime in (2, 3))
_MEAN_ERRORS, _DAY_ERRORS = special.ndtri(_LEVELS)[_SECOND], special.ndtri(_FOURTH)
_SHARE_LEVELS = 128
# An SD that was not measured is taken as the usual one, known about as well as from four rounds.
_GUESSED_DEGREES = 3
# Rounding or luck can hide the scatter of a few rounds.
_LEAST_SD_SHARE = 0.25


def true_states(sample: Sample, reference: float, usual_sd: float) -> tuple[Floats, Floats, Floats | float]:
    """Equally likely values of the lot's true reference − mean, its SD, and its share of failed rounds.

    The share has a uniform prior once a round has failed. Where none has, none is assumed to.
    """
    if sample.sd is None:
        sd = usual_sd * _sd_ratios(_GUESSED_DEGREES)
    else:
        sd = max(sample.sd, _LEAST_SD_SHARE * usual_sd) * _sd_ratios(sample.degrees)
    offset = 0.0 if sample.mean is None else reference - sample.mean
    error = np.sqrt(sd**2 / max(sample.measured, 1) + sample.day_sd**2)
    share = _failed_shares(sample.rounds, sample.failures) if sample.failures else 0.0
    return offset + error * _MEAN_ERRORS, sd, share


def grade_chances(rule: Contours | Curves, offset: Floats, sd: Floats, share: Floats | float) -> Floats:
    """The share of these states in each grade, best first."""
    return np.bincount(rule.rank(offset, sd, share), minlength=rule.grades) / len(offset)


def repeat_chances(
    rule: Contours | Curves, offset: float, sd: float, measured: int, failed: int = 0, day_sd: float = 0.0
) -> Floats:
    """The chance of each grade in a repeat test of the same size, on the same lot.

    Parameters
    ----------
    rule : Contours or Curves
        What grades a test.
    offset, sd : float
        This test's reference − mean and its sample SD, in the rule's unit.
    measured : int
        How many rounds worked and gave a velocity; at least 2.
    failed : int
        How many rounds failed to function.
    day_sd : float
        The SD of the error that all of one test's rounds share; 0 for a repeat on the same day.

    Returns
    -------
    ndarray
        One chance for each grade, best first.

    References
    ----------
    Park and Kim (2013), A Study on the Storage Life Estimation Method for Decrease of Muzzle Velocity using
    Gamma Process Model. It describes grading by curves; this module's docstring gives the repeat test.

    Examples
    --------
    >>> repeat_chances(Contours(4.53, (0.01, 0.25)), offset=1.9, sd=1.15, measured=10).round(2).tolist()
    [0.48, 0.51, 0.01]
    """
    sd_ratio, shift = _repeat_lattice(measured)
    failed_share = _repeat_failures(measured + failed, failed) if failed else 0.0
    offsets = offset + sd * shift + np.sqrt(2) * day_sd * _DAY_ERRORS
    return grade_chances(rule, offsets, sd * sd_ratio, failed_share)


@functools.lru_cache(maxsize=256)
def _sd_ratios(degrees: int) -> Floats:
    return np.asarray(np.sqrt(degrees / special.chdtri(degrees, _LEVELS)))


@functools.lru_cache(maxsize=256)
def _failed_shares(rounds: int, failed: int) -> Floats:
    levels = (np.arange(_SHARE_LEVELS) + 0.5) / _SHARE_LEVELS
    shares = special.betaincinv(failed + 1, rounds - failed + 1, levels)
    return np.asarray(shares[(_THIRD * _SHARE_LEVELS).astype(int)])


@functools.lru_cache(maxsize=256)
def _repeat_lattice(rounds: int) -> tuple[Floats, Floats]:
    variance_ratio = special.fdtri(rounds - 1, rounds - 1, _LEVELS)
    student = special.stdtrit(2 * rounds - 2, _LEVELS)[_SECOND]
    return np.sqrt(variance_ratio), student * np.sqrt((1 + variance_ratio) / rounds)


@functools.lru_cache(maxsize=256)
def _repeat_failures(rounds: int, failed: int) -> Floats:
    """Beta-binomial shares of failed rounds, whose mean is the share seen."""
    counts = np.arange(rounds + 1)
    log_mass = special.betaln(counts + failed, 2 * rounds - counts - failed)
    log_mass -= special.betaln(counts + 1, rounds - counts + 1)
    return np.asarray(np.searchsorted(np.cumsum(special.softmax(log_mass)), _THIRD) / rounds)
